import { ImgpeekError } from '../base/errors.ts'
import { printable, withoutCredentials } from '../base/text.ts'
import { toItem, type Verdict } from '../http/verdict.ts'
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
    const verdict = await inputs.read(input)
    progress.advance()
    return { input, index, verdict }
  })
  for await (const { input, index, verdict } of readings) {
    if (verdict instanceof ImgpeekError) status = 1
    progress.erase()
    if (command.json) printJson(input, index, verdict)
    else printLine(input, verdict, readings.length > 1)
  }
  progress.stop()
  await inputs.close()
  return status
}

function printJson(input: string, index: number, verdict: Verdict): void {
  const name = isUrl(input) ? { url: withoutCredentials(input) } : { filename: input }
  // JSON leaves some of a terminal's control characters raw. Their escapes are JSON too.
  process.stdout.write(`${printable(JSON.stringify(toItem(index, name, verdict)))}\n`)
}

function printLine(input: string, verdict: Verdict, isNamed: boolean): void {
  const name = printable(withoutCredentials(input))
  if (verdict instanceof ImgpeekError) {
    process.stderr.write(`imgpeek: ${name}: ${verdict.code}: ${printable(verdict.message)}\n`)
    return
  }
  const { format, mime, width, height } = verdict
  process.stdout.write(`${isNamed ? `${name} ` : ''}${format} ${mime} ${width} ${height}\n`)
}
