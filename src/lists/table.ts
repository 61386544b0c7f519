import { type CsvError, type Options, Parser } from 'csv-parse'
import { parse } from 'csv-parse/sync'
import {
  badList,
  checkSingleUrl,
  countLineEnds,
  type Entry,
  isUrl,
  type ListParser,
  MAX_LINE_LENGTH,
  unquote,
} from './entry.ts'

export interface TableLayout {
  separator: string
  /** A distinct name for every column: its heading, or else its number. */
  names: string[]
  /** The position of the column of inputs, from 0. */
  inputColumn: number
}

export interface Row {
  cells: string[]
  firstLine: number
  lastLine: number
}

/** More than a database table can have. */
const MAX_COLUMNS = 2000
const EMPTY_CELL = /^[\s,;"]*$/
/** The parser is slow on a row of an unexpected length, so a list cannot be padded with them. */
const MAX_UNEVEN_EMPTY_ROWS = 10_000

function csvOptions(separator: string, columns: number, onRow: (row: Row) => void): Options {
  return {
    delimiter: separator,
    record_delimiter: '\n',
    ltrim: true,
    relax_quotes: true,
    relax_column_count: true,
    skip_empty_lines: true,
    // Surplus cells are kept as one, so that a row of a million commas makes no long array.
    ignore_last_delimiters: columns + 1,
    on_record(cells, { lines }) {
      const lineEnds = cells.reduce((sum, cell) => sum + countLineEnds(cell), 0)
      onRow({ cells, firstLine: lines - lineEnds, lastLine: lines })
      return null
    },
  }
}

/** The rows in the start of a table, without empty ones. The text may end inside a quoted cell. */
export function sampleRows(text: string, separator: string): Row[] {
  const rows: Row[] = []
  const options = csvOptions(separator, MAX_COLUMNS, (row) => {
    const cells = row.cells.slice(0, MAX_COLUMNS).map(unquote)
    if (!isEmpty(cells)) rows.push({ ...row, cells })
  })
  for (const ending of ['', '"']) {
    try {
      parse(text + ending, options)
      break
    } catch {
      if (ending === '') rows.length = 0
    }
  }
  return rows
}

/** Reads the rows below a table's heading. */
export class Table implements ListParser {
  private readonly layout: TableLayout
  private readonly linesAbove: number
  private readonly parser: Parser
  private rows: Row[] = []
  /** The length of the text since the last complete row, to within one `push`. */
  private unfinishedLength = 0
  private lastLine = 0
  private emptyLinesBefore = 0
  private unevenEmptyRows = 0
  private firstRowLength: number | undefined = undefined

  constructor(layout: TableLayout, firstLine: number) {
    this.layout = layout
    this.linesAbove = firstLine - 1
    const options = csvOptions(layout.separator, layout.names.length, (row) => {
      this.rows.push(row)
      this.lastLine = row.lastLine
      this.emptyLinesBefore = this.parser.info.empty_lines
    })
    this.parser = new Parser(options)
    // The parser works synchronously, so its error is read from `errored` after each call.
    this.parser.on('error', () => {})
  }

  push(text: string): Entry[] {
    this.parser.write(text)
    this.unfinishedLength = this.rows.length > 0 ? 0 : this.unfinishedLength + text.length
    if (this.unfinishedLength > MAX_LINE_LENGTH) {
      throw badList(`Line ${this.nextLine} is longer than 16 MiB, or its quote is never closed.`)
    }
    return this.takeEntries()
  }

  end(): Entry[] {
    this.parser.end()
    return this.takeEntries()
  }

  /** The line on which the unfinished row starts. */
  private get nextLine(): number {
    const emptyLines = this.parser.info.empty_lines - this.emptyLinesBefore
    return this.linesAbove + this.lastLine + emptyLines + 1
  }

  private takeEntries(): Entry[] {
    const entries = this.rows.splice(0).flatMap((row) => this.toEntry(row) ?? [])
    const error = this.parser.errored as CsvError | null
    if (error?.code === 'CSV_QUOTE_NOT_CLOSED') throw unclosedQuote(this.nextLine)
    if (error) throw badList(`Line ${this.nextLine} is not valid CSV (${error.code}).`)
    return entries
  }

  private toEntry({ cells, firstLine, lastLine }: Row): Entry | undefined {
    const { names, inputColumn } = this.layout
    const line = this.linesAbove + firstLine
    this.firstRowLength ??= cells.length
    const input = unquote(cells[inputColumn] ?? '')
    if (isEmpty(cells) || isComment(cells, input)) {
      if (cells.length !== this.firstRowLength && ++this.unevenEmptyRows > MAX_UNEVEN_EMPTY_ROWS) {
        throw badList(`Line ${line} follows too many empty rows: remove them.`)
      }
      return undefined
    }
    if (lastLine > firstLine && cells.some(hasSwallowedRows)) throw unclosedQuote(line)
    if (!EMPTY_CELL.test(cells[names.length] ?? '')) {
      throw badList(
        `Line ${line} has more than the table's ${names.length} cells: put quotes around a cell that holds the separator.`,
      )
    }
    checkSingleUrl(input, line)
    if (input === '') {
      const message = `Line ${line} has no URL: its cell is empty.`
      const others = cells.slice(0, names.length).toSpliced(inputColumn, 1)
      return { input, cells: others, fault: { code: 'invalid_url', message } }
    }
    if (/[\t\n]/.test(input) && !/^data:/i.test(input)) {
      throw badList(`Line ${line} has a tab or a line break inside its input.`)
    }
    return { input, cells: cells.slice(0, names.length).toSpliced(inputColumn, 1) }
  }
}

function isEmpty(cells: string[]): boolean {
  return cells.every((cell) => EMPTY_CELL.test(cell))
}

/** A row whose id is like `#12` has an input beside the id, and so is no comment. */
function isComment([first]: string[], input: string): boolean {
  if (!first?.startsWith('#')) return false
  return input.startsWith('#') || !(isUrl(input) || /[/.]\w/.test(input))
}

/** A stray quote runs on to the next quote. The parser then leaves it at the start of the cell. */
function hasSwallowedRows(cell: string): boolean {
  return cell.startsWith('"') && cell.includes('\n') && cell.includes('://')
}

function unclosedQuote(line: number): Error {
  return badList(`Line ${line} opens a quote that is not closed.`)
}
