import { fstatSync } from 'node:fs'
import { ImgpeekError } from '../../base/errors.ts'
import { printable } from '../../base/text.ts'
import type { ProbeCommand } from '../arguments.ts'
import { explainFailure, type Result, statsOf } from '../files.ts'
import { CsvFormat } from './csv.ts'
import { type Format, JSON_FORMAT, type Label, lineFormat } from './formats.ts'
import { fileOutput, type Output, streamOutput } from './output.ts'
import type { Progress } from './progress.ts'
import type { KeptRows } from './resume.ts'

const STANDARD_ERROR = streamOutput(process.stderr)

/** Writes the results where and how the command asks, counts them, and sets the exit status. */
export class Report {
  private readonly format: Format
  private readonly output: Output
  private readonly progress: Progress
  private readonly kept: KeptRows | undefined

  private constructor(format: Format, output: Output, progress: Progress, kept?: KeptRows) {
    this.format = format
    this.output = output
    this.progress = progress
    this.kept = kept
    if (kept?.failures) process.exitCode = 1
    if (!kept && format.header) void this.print(output, format.header)
  }

  /** @param columns The tables' other columns. */
  static async open(command: ProbeCommand, columns: string[], progress: Progress): Promise<Report> {
    const { outputFile: path, options } = command
    const format = {
      csv: () => new CsvFormat(options, columns, !path && process.stdout.isTTY),
      json: () => JSON_FORMAT,
      line: () => lineFormat(progress.total !== 1),
    }[command.format]()
    if (!path) return new Report(format, streamOutput(process.stdout), progress)
    try {
      checkIsNoInput(path, command)
      const kept = command.resume
        ? await (await import('./resume.ts')).keepAnsweredRows(path, format)
        : undefined
      if (kept) progress.countKept(kept.rows.unclaimed, kept.failures)
      return new Report(format, fileOutput(path, kept ? 'a' : 'w'), progress, kept)
    } catch (error) {
      const { code, message } = explainFailure(error, 'file', 'written')
      throw new ImgpeekError(code, `--output ${path}: ${message}`)
    }
  }

  /** Gives the input if it has still to be read, and `undefined` if an earlier run answered it. */
  ifUnanswered<T extends Label>(input: T): T | undefined {
    if (!this.kept) return input
    const index = this.kept.rows.claim(this.format.key(input), input.index)
    return index === undefined ? undefined : { ...input, index }
  }

  /** With no result, the input was skipped. */
  async add(label: Label, given: Result | undefined): Promise<void> {
    if (given === undefined) return this.progress.count('skipped')
    const result = given instanceof ImgpeekError ? withFlagNames(given) : given
    const isFailure = result instanceof ImgpeekError
    if (isFailure) process.exitCode = 1
    this.progress.count(isFailure ? 'failed' : 'answered')
    const row = this.format.row(label, result)
    if (row !== undefined) return this.print(this.output, row)
    const { code, message } = result as ImgpeekError
    return this.warn(`${label.name}: ${code}: ${message}`)
  }

  /** Call it after the last input. */
  async checkKeptRows(): Promise<void> {
    const count = this.kept?.rows.unclaimed
    if (count)
      await this.warn(`${count} of the rows that were kept belong to no input of this run.`)
  }

  private warn(message: string): Promise<void> | undefined {
    return this.print(STANDARD_ERROR, `imgpeek: ${printable(message)}\n`)
  }

  private print(output: Output, text: string): Promise<void> | undefined {
    if (output.isTerminal) this.progress.erase()
    return output.write(text)
  }
}

function checkIsNoInput(path: string, { inputs, lists }: ProbeCommand): void {
  const output = statsOf(path)
  if (!output?.isFile()) return
  for (const name of [...inputs, ...lists]) {
    const input = name === '-' ? fstatSync(0) : statsOf(name)
    if (input?.ino === output.ino && input.dev === output.dev) {
      throw new ImgpeekError('invalid_request', 'It is also an input, which would be overwritten.')
    }
  }
}

/** The command has a flag where the service has a setting or a query option. */
function withFlagNames(error: ImgpeekError): ImgpeekError {
  if (error.code === 'rejected') return error
  const message = error.message
    .replace('(IMGPEEK_TIMEOUT_MS)', '(--timeout)')
    .replace(/\balso=(?=video|raw)/, '--also ')
  return message === error.message ? error : new ImgpeekError(error.code, message, error)
}
