import { ImgpeekError } from '../../base/errors.ts'
import { printable } from '../../base/text.ts'
import type { ProbeCommand } from '../arguments.ts'
import { explainFailure, type Result } from '../files.ts'
import type { Input } from '../inputs.ts'
import { CsvFormat } from './csv.ts'
import type { Destination } from './destination.ts'
import { type Format, JSON_FORMAT, type Label, lineFormat } from './formats.ts'
import { EXIT_UNFINISHED, type Output, standardOutput, streamOutput } from './output.ts'
import type { Progress } from './progress.ts'

const EXIT_INPUT_FAILED = 1
const STANDARD_ERROR = streamOutput(process.stderr)

/** Writes the results where and how the command asks, counts them, and sets the exit status. */
export class Report {
  private readonly command: ProbeCommand
  private readonly format: Format
  private readonly destination: Destination
  private readonly progress: Progress
  private hasMissingInputs = false

  private constructor(
    command: ProbeCommand,
    format: Format,
    destination: Destination,
    progress: Progress,
  ) {
    this.command = command
    this.format = format
    this.destination = destination
    this.progress = progress
    const { earlier, output, warnings = [] } = destination
    // With this flag, 0 promises a result for every input, so only `finish` may give it.
    if (command.allowFailures) process.exitCode = EXIT_UNFINISHED
    for (const warning of warnings) void this.warn(warning)
    if (earlier) progress.countKept(earlier.answered.unclaimed, earlier.failures)
    else if (format.header) void this.print(output, format.header)
    if (earlier?.failures) this.noteFailure()
  }

  /** @param columns The tables' other columns. */
  static async open(command: ProbeCommand, columns: string[], progress: Progress): Promise<Report> {
    const format = formatOf(command, columns, progress.total !== 1)
    return new Report(command, format, await destinationOf(command, format), progress)
  }

  /** Gives the input if it has still to be read, and `undefined` if an earlier run answered it. */
  ifUnanswered(input: Input): Input | undefined {
    const { earlier } = this.destination
    return earlier ? earlier.ifUnanswered(input) : input
  }

  /** With no result, the input was skipped. */
  async add(label: Label, given: Result | undefined): Promise<void> {
    if (given === undefined) return this.progress.count('skipped')
    const result = given instanceof ImgpeekError ? withFlagNames(given) : given
    const isFailure = result instanceof ImgpeekError
    if (isFailure) this.noteFailure()
    this.progress.count(isFailure ? 'failed' : 'answered')
    const row = this.format.row(label, result)
    if (row !== undefined) return this.print(this.destination.output, row)
    const { code, message } = result as ImgpeekError
    return this.warn(`${label.name}: ${code}: ${message}`)
  }

  /** Notes that a folder or a bucket could not be listed, so that its contents have no results. */
  noteMissingInputs(): void {
    this.hasMissingInputs = true
  }

  /** Call it once every input has its result. */
  async finish(): Promise<void> {
    const { earlier, output } = this.destination
    const others = await earlier?.keepOtherRows(output)
    this.destination.close?.()
    if (others)
      await this.warn(`${others} of the rows that were kept belong to no input of this run.`)
    if (!this.command.allowFailures) return
    if (this.hasMissingInputs) {
      await this.warn('The run is not complete: a folder or a bucket could not be listed.')
    } else process.exitCode = 0
  }

  private noteFailure(): void {
    if (!this.command.allowFailures) process.exitCode = EXIT_INPUT_FAILED
  }

  private warn(message: string): Promise<void> | undefined {
    return this.print(STANDARD_ERROR, `imgpeek: ${printable(message)}\n`)
  }

  private print(output: Output, text: string): Promise<void> | undefined {
    if (output.isTerminal) this.progress.erase()
    return output.write(text)
  }
}

function formatOf(
  { format, options, outputFile }: ProbeCommand,
  columns: string[],
  hasSeveralInputs: boolean,
): Format {
  if (format === 'line') return lineFormat(hasSeveralInputs)
  if (format === 'json') return JSON_FORMAT
  return new CsvFormat(options, columns, !outputFile && process.stdout.isTTY)
}

async function destinationOf(command: ProbeCommand, format: Format): Promise<Destination> {
  const path = command.outputFile
  if (!path) return { output: standardOutput() }
  const { openDestination } = await import('./destination.ts')
  return openDestination(path, command, format).catch((error) => {
    const { code, message } = explainFailure(error, 'file', 'written')
    throw new ImgpeekError(code, `--output ${path}: ${message}`)
  })
}

/** The command has a flag where the service has a setting or a query option. */
function withFlagNames(error: ImgpeekError): ImgpeekError {
  if (error.code === 'rejected') return error
  const message = error.message
    .replace('IMGPEEK_TIMEOUT_MS', '--timeout')
    .replace('IMGPEEK_PROXY_URL', '--proxy')
    .replace('add its network to IMGPEEK_ALLOW_NETWORKS', 'leave out --public-only')
    .replace(/\balso=(?=video|raw)/, '--also ')
  return message === error.message ? error : new ImgpeekError(error.code, message, error)
}
