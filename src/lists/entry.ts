import { type ErrorCode, ImgpeekError } from '../base/errors.ts'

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

/** Reads one kind of list from text that arrives in pieces, with `\n` as its only line end. */
export interface ListParser {
  /** Gives the entries that this text completes. */
  push(text: string): Entry[]
  end(): Entry[]
}

/** The limit for one line or row. It leaves room for a large `data:` URL. */
export const MAX_LINE_LENGTH = 16 * 1024 * 1024
/** Excel's longest cell, if it held only quotes. Longer text is taken as it is. */
const MAX_CELL_LENGTH = 64 * 1024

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

/** Refuses an input that is really several URLs, since they would be fetched as one. */
export function checkSingleUrl(input: string, line: number): void {
  if (hasSeveralUrls(input.slice(0, MAX_CELL_LENGTH))) {
    throw badList(`Line ${line} has several URLs: put each on a line of its own.`)
  }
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

export function countLineEnds(text: string): number {
  let count = 0
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++
  return count
}

export function badList(message: string): ImgpeekError {
  return new ImgpeekError('invalid_request', message)
}
