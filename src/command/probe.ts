import { ImgpeekError } from '../base/errors.ts'
import { printable, withoutCredentials } from '../base/text.ts'
import { toBatchItem } from '../http/batch-item.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { ProbeCommand } from './arguments.ts'
import { Inputs, isUrl } from './inputs.ts'
import { Progress } from './progress.ts'

/** Reads all inputs at once and prints them in order. Gives the exit status. */
export async function probe(command: ProbeCommand): Promise<number> {
  const inputs = new Inputs(command.detail)
  const progress = new Progress(command.inputs.length)
  let status = 0
  // The reader has had enough, as with `| head`.
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    progress.stop()
    if (error.code !== 'EPIPE') process.stderr.write(`imgpeek: Cannot print (${error.code}).\n`)
    process.exit(error.code === 'EPIPE' ? status : 1)
  })

  const readings = command.inputs.map(async (input, index) => {
    const result = await inputs.read(input)
    progress.advance()
    return { input, index, result }
  })
  for await (const { input, index, result } of readings) {
    if (result instanceof ImgpeekError) status = 1
    progress.erase()
    if (command.json) printJson(input, index, result)
    else printLine(input, result, readings.length > 1)
  }
  progress.stop()
  await inputs.close()
  return status
}

function printJson(input: string, index: number, result: ImageInfo | ImgpeekError): void {
  const name = isUrl(input) ? { url: withoutCredentials(input) } : { filename: input }
  // JSON leaves some of a terminal's control characters raw. Their escapes are JSON too.
  process.stdout.write(`${printable(JSON.stringify(toBatchItem({ index, ...name }, result)))}\n`)
}

function printLine(input: string, result: ImageInfo | ImgpeekError, isNamed: boolean): void {
  const name = printable(withoutCredentials(input))
  if (result instanceof ImgpeekError) {
    process.stderr.write(`imgpeek: ${name}: ${result.code}: ${printable(result.message)}\n`)
    return
  }
  const { format, mime, width, height } = result
  process.stdout.write(`${isNamed ? `${name} ` : ''}${format} ${mime} ${width} ${height}\n`)
}
