import { ImgpeekError } from '../base/errors.ts'
import { printable, withoutCredentials } from '../base/text.ts'
import { toBatchItem } from '../http/batch-item.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { PARTS } from '../sniff/metadata/parts.ts'
import type { ProbeCommand } from './arguments.ts'
import { Csv } from './csv.ts'
import type { Result } from './files.ts'
import { type Input, isFolder } from './inputs.ts'
import { Progress } from './progress.ts'
import { write } from './streams.ts'

/** Prints results as the command asks, counts them, and sets the exit status. */
export class Report {
  private readonly isJson: boolean
  private readonly csv: Csv | undefined
  private readonly isNamed: boolean
  private readonly progress: Progress

  constructor({ inputs, lists, output, options }: ProbeCommand) {
    const total = lists.length > 0 || inputs.some(isFolder) ? undefined : inputs.length
    this.isJson = output === 'json'
    this.csv = output === 'csv' ? new Csv(options) : undefined
    this.isNamed = total !== 1
    if (this.csv) process.stdout.write(this.csv.header(process.stdout.isTTY))
    this.progress = new Progress(total)
  }

  /** With no result, the input was skipped. */
  async add(input: Input, result: Result | undefined): Promise<void> {
    if (result === undefined) return this.progress.count('skipped')
    const isFailure = result instanceof ImgpeekError
    if (isFailure) process.exitCode = 1
    this.progress.count(isFailure ? 'failed' : 'answered')

    const name = withoutCredentials(input.name)
    if (this.csv) return this.print(process.stdout, this.csv.row(name, result))
    if (this.isJson) {
      const named = { index: input.index, ...(input.read ? { filename: name } : { url: name }) }
      // JSON leaves some of a terminal's control characters raw. Their escapes are JSON too.
      return this.printLine(process.stdout, JSON.stringify(toBatchItem(named, result)))
    }
    return isFailure
      ? this.printLine(process.stderr, `imgpeek: ${name}: ${result.code}: ${result.message}`)
      : this.printLine(process.stdout, `${this.isNamed ? `${name} ` : ''}${describe(result)}`)
  }

  end(): void {
    this.progress.end()
  }

  private printLine(stream: NodeJS.WriteStream, line: string): Promise<void> {
    return this.print(stream, `${printable(line)}\n`)
  }

  private print(stream: NodeJS.WriteStream, text: string): Promise<void> {
    if (stream.isTTY) this.progress.erase()
    return write(stream, text)
  }
}

/** Four words, and as JSON whatever `--include` added. */
function describe(info: ImageInfo): string {
  const parts = [...PARTS, 'unread' as const].filter((part) => info[part])
  const added = parts.length > 0 && Object.fromEntries(parts.map((part) => [part, info[part]]))
  const { format, mime, width, height } = info
  return `${format} ${mime} ${width} ${height}${added ? ` ${JSON.stringify(added)}` : ''}`
}
