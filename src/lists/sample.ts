import { MAX_COLUMNS, splitAlone, splitPlain } from './cells.ts'
import { unquote } from './entry.ts'
import type { Line } from './lines.ts'
import { commonest } from './ranking.ts'
import { type Row, RowReader, type RowShape } from './rows.ts'
import { isEmptyRow } from './table.ts'

/** A sample has this many rows, or fewer if they are long. */
const ROWS = 200
const LENGTH = 64 * 1024
const FEWEST_ROWS = 10
/** It ends here even inside a row, since a quote may never be closed. */
const MAX_LINES = 5000
const MAX_LENGTH = 1024 * 1024

const QUOTE_AT_CELL_START = /(?:^|[\t,;|]) ?"/

/** The start of a list, which is held until its layout is decided. It ends between two rows. */
export class Sample {
  /** From the first line that is not blank. */
  readonly lines: Line[] = []
  /** How many of the lines make up rows that have ended. */
  endedLines = 0
  private rows = 0
  private length = 0

  add(line: Line): void {
    if (this.lines.length === 0 && line.text.trim() === '' && !line.isTooLong) return
    // The separator is not known yet, so an open cell is told by the count of quotes alone.
    const wasOpen = this.endedLines < this.lines.length
    const opensOrCloses =
      (wasOpen || QUOTE_AT_CELL_START.test(line.text)) && hasOddQuotes(line.text)
    this.lines.push(line)
    this.length += line.text.length
    if (wasOpen !== opensOrCloses) return
    this.endedLines = this.lines.length
    this.rows++
  }

  get isFull(): boolean {
    const { rows, length, lines } = this
    return isEnough(rows, length) || length >= MAX_LENGTH || lines.length >= MAX_LINES
  }
}

function isEnough(rows: number, length: number): boolean {
  return rows >= ROWS || (rows >= FEWEST_ROWS && length >= LENGTH)
}

function hasOddQuotes(text: string): boolean {
  let isOdd = false
  for (let at = text.indexOf('"'); at >= 0; at = text.indexOf('"', at + 1)) isOdd = !isOdd
  return isOdd
}

/** Leaves out the middle of a very long line, so that trying each separator takes little time. */
export function shortened(line: Line): Line {
  const { text } = line
  if (text.length <= MAX_LENGTH) return line
  // Neither cut may part a pair of quotes.
  let [headEnd, tailStart] = [LENGTH, text.length - LENGTH]
  while (text[headEnd - 1] === '"') headEnd--
  while (text[tailStart] === '"') tailStart++
  return { ...line, text: text.slice(0, headEnd) + text.slice(tailStart) }
}

/** The sample's rows as this separator cuts them, without empty rows, and with trimmed cells. */
export function sampleRows(lines: Line[], separator: string, isInput: RowShape['isInput']): Row[] {
  // Telling a stray quote from a real one needs the table's shape, so a first pass trusts them all.
  const unknown = { separator, width: 1, inputColumn: 0, isInput: () => false }
  const shape = likelyShape(rowsOf(lines, unknown), separator, isInput) ?? unknown
  return rowsOf(lines, shape).map((row) => ({
    ...row,
    cells: row.cells.slice(0, MAX_COLUMNS).map(unquote),
  }))
}

function rowsOf(lines: Line[], shape: RowShape): Row[] {
  const reader = new RowReader(shape)
  const rows: Row[] = []
  let length = 0
  for (const line of lines) {
    if (isEnough(rows.length, length)) break
    rows.push(...reader.push(line))
    length += line.text.length
  }
  // A row that is still open after enough others is left out, since its end has not been seen.
  const all = isEnough(rows.length, length) ? rows : [...rows, ...reader.end()]
  return all.filter((row) => !isEmptyRow(row)).slice(0, ROWS)
}

function likelyShape(
  rows: Row[],
  separator: string,
  isInput: RowShape['isInput'],
): RowShape | undefined {
  const splits = rows.flatMap(({ cells, line, lastLineNumber }) => {
    if (lastLineNumber > line.number) return [splitAlone(line.text, separator), cells]
    return [cells.some(isInput) ? cells : splitPlain(line.text, separator)]
  })
  const shapes = splits.flatMap((cells) => {
    const inputColumn = cells.findIndex(isInput)
    return inputColumn < 0 ? [] : { separator, width: cells.length, inputColumn, isInput }
  })
  return commonest(shapes, ({ width, inputColumn }) => `${width} ${inputColumn}`)
}
