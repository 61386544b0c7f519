import { NOT_TEXT } from './decoder.ts'
import { type Entry, type Fault, isUrl, type LineParser, type OptionNames } from './entry.ts'
import { badEntry, badRow, faultOfInput, notText, tooLong } from './faults.ts'
import type { Line } from './lines.ts'
import { inputOf, isBlank, isComment, type Row, RowReader, type RowShape } from './rows.ts'

/** Reads the rows below a table's heading. Each gives one entry, unless it is empty or a comment. */
export class Table implements LineParser {
  private readonly shape: RowShape
  private readonly optionNames: OptionNames
  private readonly rows: RowReader

  constructor(shape: RowShape, optionNames: OptionNames) {
    this.shape = shape
    this.optionNames = optionNames
    this.rows = new RowReader(shape)
  }

  push(line: Line): Entry[] {
    return this.entriesOf(this.rows.push(line))
  }

  end(): Entry[] {
    return this.entriesOf(this.rows.end())
  }

  private entriesOf(rows: Row[]): Entry[] {
    return rows
      .filter((row) => !isEmptyRow(row) && !isComment(row, this.shape))
      .map((row) => this.entryOf({ ...row, cells: this.withRestInLastCell(row.cells) }))
  }

  /** Where spaces separate the cells, a label in the last column may have several words. */
  private withRestInLastCell(cells: string[]): string[] {
    const { separator, width, inputColumn } = this.shape
    const last = width - 1
    if (separator !== ' ' || inputColumn === last || cells.length <= width) return cells
    return [...cells.slice(0, last), cells.slice(last).join(' ').trimEnd()]
  }

  private entryOf(row: Row): Entry {
    const { width, inputColumn } = this.shape
    const input = inputOf(row.cells, this.shape)
    const cells = row.cells.slice(0, width).toSpliced(inputColumn, 1)
    const fault = this.faultOf(row, input)
    if (fault) return badEntry({ input, cells }, fault)
    if (isUrl(input)) return { input, cells }
    return { input, cells, hint: `It is on line ${row.line.number} of the list.` }
  }

  private faultOf({ cells, line }: Row, input: string): Fault | undefined {
    const { width } = this.shape
    const { separator, heading } = this.optionNames
    if (line.isTooLong) return tooLong(line)
    if (cells.some((cell) => cell.includes(NOT_TEXT))) return notText(line)
    if (!isBlank(cells.slice(width))) {
      const advice = `put quotes around a cell that holds the separator, or check ${separator} and ${heading}`
      return badRow(line, `has more cells than the table's ${width}: ${advice}`)
    }
    if (input === '') return badRow(line, 'has no URL: its cell is empty', 'invalid_url')
    if (/^"[^"]*$/.test(input)) return badRow(line, 'opens a quote that is not closed')
    const fault = faultOfInput(input, line)
    if (fault || !/[\t\n]/.test(input) || /^data:/i.test(input)) return fault
    return badRow(line, 'has a tab or a line break inside its input', 'invalid_url')
  }
}

/** Whether the row has nothing but separators, spaces and empty quotes. */
export function isEmptyRow({ cells, line }: Row): boolean {
  if (line.isTooLong || !isBlank(cells)) return false
  return !line.text.includes('"') || cells.every((cell) => cell.trim() === '')
}
