// Cuts one line of a table into cells. Quotes follow RFC 4180, but a table that was joined without
// any quoting must be read too, so a quote that fits no rule is ordinary text.

/** More than a database table can have. The rest of a wider row is kept as one more cell. */
export const MAX_COLUMNS = 2000

const SLICE_LENGTH = 64 * 1024
const SPACE = /\s*/y
const SPACE_BUT_TAB = /[^\S\t]*/y

/** A row that has been read to the end of a line. */
export interface PartialRow {
  cells: string[]
  /** The text so far of a quoted cell that is still open. */
  openCell: string | undefined
}

/** Takes every quote as ordinary text. */
export function splitPlain(text: string, separator: string): string[] {
  return split(text, separator, 'none', [], 0).cells
}

/** Reads the line as a row by itself. A quote that it does not close is ordinary text. */
export function splitAlone(text: string, separator: string): string[] {
  return split(text, separator, 'within the line', [], 0).cells
}

/** Reads the first line of a row that may go on in the next line. */
export function splitFirst(text: string, separator: string): PartialRow {
  return split(text, separator, 'across lines', [], 0)
}

/**
 * Adds a line to a row that has an open cell. Gives `undefined` if the cell's closing quote is
 * followed by more text, which no writer of CSV would do.
 */
export function splitNext(
  text: string,
  separator: string,
  row: PartialRow,
): PartialRow | undefined {
  const { cells, openCell } = row
  const close = closingQuote(text, 0)
  const cell = `${openCell}\n${unescaped(close < 0 ? text : text.slice(0, close))}`
  if (close < 0) return { cells, openCell: cell }
  const end = cellEnd(text, separator, close + 1)
  const after = text.slice(close + 1, end)
  if (after.trim() !== '') return undefined
  cells.push(quotedCell(cell, after))
  return split(text, separator, 'across lines', cells, end + 1)
}

function split(
  text: string,
  separator: string,
  quoting: 'none' | 'within the line' | 'across lines',
  cells: string[],
  from: number,
): PartialRow {
  const space = separator === '\t' ? SPACE_BUT_TAB : SPACE
  for (let start = from; start <= text.length; ) {
    // This also makes a run of spaces one separator, where the separator is a space.
    space.lastIndex = start
    space.test(text)
    start = space.lastIndex
    if (cells.length >= MAX_COLUMNS) {
      cells[MAX_COLUMNS] = text.slice(start)
      break
    }
    const isQuoted = quoting !== 'none' && text[start] === '"'
    const close = isQuoted ? closingQuote(text, start + 1) : -1
    if (isQuoted && close < 0 && quoting === 'across lines') {
      return { cells, openCell: unescaped(text.slice(start + 1)) }
    }
    const end = cellEnd(text, separator, Math.max(start, close))
    if (close < 0) cells.push(text.slice(start, end))
    else cells.push(quotedCell(unescaped(text.slice(start + 1, close)), text.slice(close + 1, end)))
    start = end + 1
  }
  return { cells, openCell: undefined }
}

/** In `"Best" mug`, text follows the closing quote, so the quotes are part of the cell. */
function quotedCell(quoted: string, after: string): string {
  return after === '' ? quoted : `"${quoted}"${after}`
}

/** The position of the first quote that is not one of a pair, or -1. */
function closingQuote(text: string, from: number): number {
  let at = text.indexOf('"', from)
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2)
  return at
}

function cellEnd(text: string, separator: string, from: number): number {
  const end = text.indexOf(separator, from)
  return end < 0 ? text.length : end
}

/** Turns each pair of quotes into one. Done in one go, millions of pairs would take 300 MB. */
function unescaped(text: string): string {
  let result = ''
  for (let at = 0; at < text.length; at += SLICE_LENGTH) {
    const parts = text.slice(at, at + SLICE_LENGTH).split('""')
    result += parts.join('"')
    // The slice ended in the middle of a pair, whose second half is skipped.
    if (parts.at(-1)?.endsWith('"')) at++
  }
  return result
}
