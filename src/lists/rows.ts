import { type PartialRow, splitAlone, splitFirst, splitNext, splitPlain } from './cells.ts'
import { unquote } from './entry.ts'
import { type Line, MAX_LINE_LENGTH } from './lines.ts'

/** What a whole row of a table looks like. */
export interface RowShape {
  separator: string
  /** The number of columns. */
  width: number
  /** The position of the column of inputs, from 0. */
  inputColumn: number
  isInput(cell: string): boolean
}

export interface Row {
  cells: string[]
  /** The line on which the row starts. */
  line: Line
  lastLineNumber: number
}

/** A row whose quoted cell is still open, so that it is not yet known to be one row. */
interface OpenRow {
  partial: PartialRow
  lines: [Line, ...Line[]]
  length: number
  /** The inputs of those lines that are whole rows by themselves. */
  inputs: string[]
}

/** The most that Excel's longest cell could have. */
const MAX_LINES_IN_ROW = 32_768

/**
 * Joins a table's lines into rows. A quote at the start of a cell may open a cell of several lines,
 * or be only the first character of a caption. So the lines are held until the quote is closed, and
 * they become one row only if that hides no line that is a whole row by itself. Otherwise each is
 * a row of its own. A line is never held twice, which keeps the work linear.
 */
export class RowReader {
  private readonly shape: RowShape
  private open: OpenRow | undefined = undefined

  constructor(shape: RowShape) {
    this.shape = shape
  }

  /** Gives the rows that this line completes. */
  push(line: Line): Row[] {
    return this.open ? this.continueRow(this.open, line) : this.startRow(line)
  }

  /** Gives each line that is still held as a row of its own. */
  end(): Row[] {
    const lines = this.open?.lines ?? []
    this.open = undefined
    return lines.filter(({ text }) => text !== '').map((line) => this.rowAlone(line))
  }

  private startRow(line: Line): Row[] {
    if (line.text === '') return []
    const partial = splitFirst(line.text, this.shape.separator)
    if (line.isTooLong) return [this.rowAlone(line)]
    if (partial.openCell === undefined) return [this.rowAlone(line, partial.cells)]
    this.open = { partial, lines: [line], length: line.text.length, inputs: this.wholeInput(line) }
    return []
  }

  private continueRow(open: OpenRow, line: Line): Row[] {
    open.length += line.text.length
    open.inputs.push(...this.wholeInput(line))
    const fits =
      !line.isTooLong && open.length <= MAX_LINE_LENGTH && open.lines.length < MAX_LINES_IN_ROW
    const partial =
      fits && open.inputs.length <= 1 && splitNext(line.text, this.shape.separator, open.partial)
    if (partial && partial.openCell !== undefined) {
      open.partial = partial
      open.lines.push(line)
      return []
    }
    // The line that holds the row's own input may well look like a whole row.
    if (partial && open.inputs.every((input) => input === inputOf(partial.cells, this.shape))) {
      this.open = undefined
      return [{ cells: partial.cells, line: open.lines[0], lastLineNumber: line.number }]
    }
    return [...this.end(), ...this.startRow(line)]
  }

  private rowAlone(line: Line, quoted = splitAlone(line.text, this.shape.separator)): Row {
    let cells = quoted
    // Stray quotes in two cells would join them, and every cell between them.
    if (cells.length < this.shape.width && line.text.includes('"')) {
      const plain = splitPlain(line.text, this.shape.separator)
      if (this.isWhole(plain)) cells = plain
    }
    return { cells, line, lastLineNumber: line.number }
  }

  /** The line's input if the line is a whole row by itself, and otherwise nothing. */
  private wholeInput(line: Line): string[] {
    if (line.text === '') return []
    const { cells } = this.rowAlone(line)
    return this.isWhole(cells) ? [inputOf(cells, this.shape)] : []
  }

  private isWhole(cells: string[]): boolean {
    const { separator, width, isInput } = this.shape
    const fits = cells.length >= width && (separator === ' ' || isBlank(cells.slice(width)))
    return fits && isInput(inputOf(cells, this.shape))
  }
}

export function inputOf(cells: string[], { inputColumn }: RowShape): string {
  return unquote(cells[inputColumn] ?? '')
}

/** A spreadsheet may pad a row with another separator than the table's. */
export function isBlank(cells: string[]): boolean {
  return cells.every((cell) => !/[^\s,;]/.test(cell))
}

/** Whether the row is a comment. An id like `#12` or a caption like `#sunset` starts a row of data. */
export function isComment({ cells, line }: Row, shape: RowShape): boolean {
  const first = cells[0] ?? ''
  if (!first.startsWith('#') || !line.text.trimStart().startsWith('#')) return false
  const input = inputOf(cells, shape)
  // An input with a "#" before it has been commented out.
  if (shape.inputColumn === 0 && shape.isInput(input.replace(/^#+\s*/, ''))) return true
  if (shape.isInput(input)) return false
  if (cells.length === 1) return !/^#\d+$/.test(first.trimEnd())
  const lacksOnlyInput = cells.length === shape.width && input === ''
  return /^#+\s/.test(first) && !lacksOnlyInput
}
