import { createReadStream } from 'node:fs'
import { ImgpeekError } from '../../base/errors.ts'
import type { Format, ParsedRow } from './formats.ts'

export interface StoredRow extends ParsedRow {
  /** As it stands in the file, with its line end. */
  text: string
}

/** Longer than any row that we write, so that a file of another kind is not read into memory. */
const MAX_ROW_LENGTH = 64 * 1024 * 1024

/**
 * The rows of a file of results, in groups. A last row that was only half written is left out.
 *
 * @throws {ImgpeekError} If the file holds anything that this format does not write.
 */
export async function* storedRows(path: string, format: Format): AsyncGenerator<StoredRow[]> {
  const { header, rowEnd } = format
  let unreadHeader = header
  let unfinished = ''
  let count = 0

  function parse(text: string): StoredRow {
    const row = format.parse(text)
    if (!row) throw foreignRow(count + 1)
    count++
    return { key: row.key, index: row.index, failure: row.failure, text: text + rowEnd }
  }

  for await (const chunk of createReadStream(path, 'utf8') as AsyncIterable<string>) {
    const start = chunk.slice(0, unreadHeader.length)
    // A kill in the middle of a character leaves a replacement character.
    if (!unreadHeader.startsWith(start.replace(/\ufffd$/, ''))) {
      throw cannotResume('Its columns are not those that this list and these options write')
    }
    unreadHeader = unreadHeader.slice(start.length)
    unfinished += chunk.slice(start.length)
    if (unfinished.length > MAX_ROW_LENGTH) throw cannotResume(`Its row ${count + 1} has no end`)
    if (!chunk.includes('\n')) continue
    const texts = unfinished.split(rowEnd)
    unfinished = texts.pop() ?? ''
    yield texts.map(parse)
  }
  // After a power cut, a file can end in zeros where its last rows were to be.
  const [halfRow = ''] = unfinished.split('\0', 1)
  const hasMore = /[^\0]/.test(unfinished.slice(halfRow.length))
  if (hasMore || (halfRow && !format.isHalfRow(halfRow, count > 0))) throw foreignRow(count + 1)
}

function foreignRow(number: number): ImgpeekError {
  return cannotResume(`Its row ${number} is not in the format that these options write`)
}

function cannotResume(cause: string): ImgpeekError {
  const advice = 'Use the options of the first run, or leave out --resume to start again.'
  return new ImgpeekError('invalid_request', `${cause}. ${advice}`)
}
