import { createReadStream } from 'node:fs'
import { type FileHandle, open, realpath, rename, rm } from 'node:fs/promises'
import { type ErrorCode, ImgpeekError } from '../../base/errors.ts'
import { isPrefixUrl, isS3Url } from '../../origin/s3/address.ts'
import { statsOf } from '../files.ts'
import { AnsweredRows } from './answered-rows.ts'
import type { Format, ParsedRow } from './formats.ts'

/** What is kept of an earlier run. */
export interface KeptRows {
  rows: AnsweredRows
  /** How many of the rows are failures. */
  failures: number
}

/** Failures that say nothing about the image. The last two are for a local file that cannot be opened. */
const TRANSIENT = new Set<string>([
  'origin_failed',
  'origin_unreachable',
  'origin_timeout',
  'overloaded',
  'internal',
  'invalid_request',
  'not_found',
] satisfies ErrorCode[])

/** Longer than any row that we write, so that a file of another kind is not read into memory. */
const MAX_ROW_LENGTH = 64 * 1024 * 1024

/**
 * Leaves the output file with its header and the rows worth keeping: without a half-written last
 * row, and without failures that are to be tried again. The rows go to a copy that then replaces the
 * file in one step, so a kill at any moment loses nothing.
 *
 * @returns `undefined` if there is no file to resume.
 */
export async function keepAnsweredRows(
  given: string,
  format: Format,
): Promise<KeptRows | undefined> {
  const stats = statsOf(given)
  if (!stats) return undefined
  if (!stats.isFile()) throw cannotResume('It is not a regular file')
  const path = await realpath(given)
  const copyPath = `${path}.resuming`
  // A copy that a killed run left behind is removed, not written through: it could be a link.
  await rm(copyPath, { force: true })
  const copy = await open(copyPath, 'wx')
  try {
    await copy.chmod(stats.mode)
    const kept = await copyRows(path, copy, format)
    await copy.sync()
    await copy.close()
    await rename(copyPath, path)
    return kept
  } catch (error) {
    await copy.close()
    await rm(copyPath, { force: true })
    throw error
  }
}

async function copyRows(path: string, copy: FileHandle, format: Format): Promise<KeptRows> {
  const { header, rowEnd } = format
  const kept = { rows: new AnsweredRows(), failures: 0 }
  let unreadHeader = header
  let unfinished = ''
  let count = 0

  function isKept(text: string): boolean {
    const row = format.parse(text)
    count++
    if (!row) throw cannotResume(`Its row ${count} is not in the format that these options write`)
    // A bare line does not say which input it answers.
    if (row.key === '' || (row.failure && isWorthRetrying(row.failure))) return false
    kept.rows.add(row.key, row.index)
    if (row.failure) kept.failures++
    return true
  }

  await copy.writeFile(header)
  for await (const chunk of createReadStream(path, 'utf8') as AsyncIterable<string>) {
    const start = chunk.slice(0, unreadHeader.length)
    // A kill in the header's first character leaves a replacement character.
    if (!unreadHeader.startsWith(start.replace(/\ufffd$/, ''))) {
      throw cannotResume('Its columns are not those that this list and these options write')
    }
    unreadHeader = unreadHeader.slice(start.length)
    unfinished += chunk.slice(start.length)
    if (unfinished.length > MAX_ROW_LENGTH) throw cannotResume(`Its row ${count + 1} has no end`)
    if (!chunk.includes('\n')) continue
    const rows = unfinished.split(rowEnd)
    unfinished = rows.pop() ?? ''
    await copy.writeFile([...rows.filter(isKept), ''].join(rowEnd))
  }
  kept.rows.seal()
  return kept
}

function isWorthRetrying({ name, code, message }: NonNullable<ParsedRow['failure']>): boolean {
  if (TRANSIENT.has(code) || isPrefixUrl(name)) return true
  // A store's refusal is usually about the credentials, which can expire during a long run.
  return (
    code === 'origin_rejected' && isS3Url(name) && !/\b404\b|NoSuch(?:Key|Version)/.test(message)
  )
}

function cannotResume(cause: string): ImgpeekError {
  const advice = 'Use the options of the first run, or leave out --resume to start again.'
  return new ImgpeekError('invalid_request', `${cause}. ${advice}`)
}
