import { createReadStream, existsSync } from 'node:fs'
import { ImgpeekError } from '../base/errors.ts'
import { LineList } from '../base/line-list.ts'
import { quote } from '../base/text.ts'
import { UnicodeDecoder } from '../base/unicode.ts'
import { explainFailure } from './failures.ts'

/** Room for a large `data:` URL. */
const MAX_LINE_LENGTH = 16 * 1024 * 1024
const HEADING = /^"?[\w ]*(?:url|uri|link|src|address|image|photo|picture|file|path|name)s?"?$/i

export function isUrl(input: string): boolean {
  return /^(?:[a-z][a-z\d+.-]+:\/\/|data:)/i.test(input)
}

/** The entries of a list, as they arrive. */
export async function* readList(path: string): AsyncGenerator<string> {
  let isFirst = true
  try {
    for await (const entry of entriesOf(path === '-' ? process.stdin : createReadStream(path))) {
      if (!isFirst || !isHeading(entry)) yield entry
      isFirst = false
    }
  } catch (error) {
    const { code, message } = explainFailure(error)
    throw new ImgpeekError(code, `--list ${path}: ${message}`)
  }
}

/** Whether a file that starts with these bytes is a list of URLs, with or without a heading. */
export function startsListOfUrls(start: Uint8Array): boolean {
  try {
    const entries = new LineList().push(`${new UnicodeDecoder().decode(start)}\n`)
    return entries.slice(0, 2).some(isUrl)
  } catch {
    return false
  }
}

async function* entriesOf(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  const decoder = new UnicodeDecoder()
  const lines = new LineList()
  let lineLength = 0
  for await (const chunk of chunks) {
    const text = decoder.decode(chunk)
    lineLength = /[\r\n]/.test(text) ? 0 : lineLength + text.length
    if (lineLength > MAX_LINE_LENGTH) throw badList('A line is longer than 16 MiB.')
    yield* lines.push(text)
  }
  yield* [...lines.push(decoder.end()), ...lines.end()]
}

/** The title of a spreadsheet's column, such as "Image URL". */
function isHeading(entry: string): boolean {
  const cells = entry.split(/\s*[,;\t]\s*/)
  if (isUrl(entry) || !cells.some((cell) => HEADING.test(cell)) || existsSync(entry)) return false
  if (cells.length === 1) return true
  throw badList(`It has several columns (${quote(entry)}): save only the one with the inputs.`)
}

function badList(message: string): ImgpeekError {
  return new ImgpeekError('invalid_request', message)
}
