// What can be wrong with one row, in a table or in a list of lines.

import { NOT_TEXT } from './decoder.ts'
import { type Entry, type Fault, isUrl, MAX_CELL_LENGTH } from './entry.ts'
import type { Line } from './lines.ts'

// biome-ignore lint/suspicious/noControlCharactersInRegex: They are what it looks for.
const CONTROL = /[\0-\x08\x0b\x0c\x0e-\x19\x1b-\x1f]/
const CREDENTIALS = /:\/\/[^/?#\s]*@/g

/** @param cause The rest of a sentence that starts with "Line 5". */
export function badRow(
  { number }: Pick<Line, 'number'>,
  cause: string,
  code: Fault['code'] = 'invalid_request',
): Fault {
  return { code, message: `Line ${number} ${cause}.` }
}

/** The entry of a bad row. It is shown to the user, and its input may hold several URLs. */
export function badEntry({ input, cells }: Entry, fault: Fault): Entry {
  const entry = { input: readable(input).replace(CREDENTIALS, '://'), fault }
  return cells
    ? { ...entry, cells: cells.map((cell) => (cell.includes(NOT_TEXT) ? readable(cell) : cell)) }
    : entry
}

export function tooLong(line: Line): Fault {
  return badRow(line, 'is longer than 16 MiB')
}

export function notText(line: Pick<Line, 'number'>): Fault {
  const encodings = 'UTF-8, UTF-16 or Windows-1252'
  return badRow(line, `has control characters, or is not in ${encodings}: save the list as UTF-8`)
}

export function faultOfInput(input: string, line: Line): Fault | undefined {
  if (CONTROL.test(input)) return notText(line)
  // They would be fetched as one URL.
  if (!hasSeveralUrls(input.slice(0, MAX_CELL_LENGTH))) return undefined
  return badRow(line, 'has several URLs: put each on a line of its own', 'invalid_url')
}

function hasSeveralUrls(text: string): boolean {
  const second = /[\s,;|]["']?((?:https?|s3):\/\/[^/]*)/i.exec(text)
  if (!second || !isUrl(text) || /^data:/i.test(text)) return false
  if (/^\s/.test(second[0])) return true
  // A resizing proxy's URL can hold other URLs after a comma, and is still one URL.
  const first = text.slice(0, second.index)
  if (first.indexOf('://') !== first.lastIndexOf('://')) return false
  const [path = ''] = first.split('?', 1)
  return first.startsWith(`${second[1]}/`) || /\.\w{2,5}["']?$/.test(path)
}

/** The text cut to the length of a cell, with a mark for each byte that is not text. */
export function readable(text: string): string {
  return text.slice(0, MAX_CELL_LENGTH).replaceAll(NOT_TEXT, '\ufffd')
}
