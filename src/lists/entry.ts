import { type ErrorCode, ImgpeekError } from '../base/errors.ts'
import type { Line } from './lines.ts'

/** One input of a list. */
export interface Entry {
  input: string
  /** The other cells of a table's row, in the order of the reader's `columns`. A short row has fewer. */
  cells?: string[]
  /** Why the row cannot be read. This is its result, and its input is not looked up. */
  fault?: Fault | undefined
  /** What to add to the message if the input names no image. See `withHint`. */
  hint?: string | undefined
}

/** Not yet an `Error`, which is slow to make: a list may be refused before its faults are used. */
export interface Fault {
  code: 'invalid_request' | 'invalid_url'
  message: string
}

/** Turns the lines below a list's heading into entries. */
export interface LineParser {
  /** Gives the entries that this line completes. */
  push(line: Line): Entry[]
  end(): Entry[]
}

/** How the user gives each option, for messages: as a flag, or in a query. */
export type OptionNames = Record<'column' | 'separator' | 'heading', string>

/** Excel's longest cell, if it held only quotes. Longer text is taken as it is. */
export const MAX_CELL_LENGTH = 64 * 1024

/** The failures that a wrongly read row would cause. */
const NAMES_NO_IMAGE = new Set<ErrorCode>([
  'invalid_url',
  'not_found',
  'origin_rejected',
  'unsupported_format',
])

/** Adds an entry's hint to a failure that it may explain. Any other result stays as it is. */
export function withHint<T>(result: T, hint: string | undefined): T | ImgpeekError {
  if (!hint || !(result instanceof ImgpeekError) || !NAMES_NO_IMAGE.has(result.code)) return result
  return new ImgpeekError(result.code, `${result.message} ${hint}`, result)
}

export function isUrl(text: string): boolean {
  return /^(?:[a-z][a-z\d+.-]{1,63}:\/\/|data:(?! ))/i.test(text)
}

/** Whether the text is like `example.com/a.png` or `//example.com/a.png`. */
export function lacksScheme(text: string): boolean {
  const host = /^(?:\/\/)?(?:(?:[\w-]+\.)+[a-z]{2,}|localhost|\d+(?:\.\d+){3})(?::\d+)?\/./i
  return host.test(text.slice(0, 300))
}

/** Trims a line or a cell, and takes off the quotes that a spreadsheet puts around it. */
export function unquote(given: string): string {
  const text = given.trim()
  const isQuoted = text.length <= MAX_CELL_LENGTH && /^".*"$/s.test(text)
  return isQuoted ? text.slice(1, -1).replaceAll('""', '"').trim() : text
}

export function countLineEnds(text: string): number {
  let count = 0
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++
  return count
}

export function badList(message: string): ImgpeekError {
  return new ImgpeekError('invalid_request', message)
}
