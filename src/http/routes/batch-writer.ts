import type { StreamingApi } from 'hono/utils/stream'
import type { ImgpeekError } from '../../base/errors.ts'
import { bytesForText, type Reservation } from '../../base/memory-budget.ts'
import { endOfTurn, yieldIfLate } from '../../base/turn.ts'
import type { BatchItem } from '../batch-item.ts'

/** A response may be many megabytes long, so it is written in pieces, as fast as the caller reads. */
const PIECE_LENGTH = 64 * 1024
/** Only items this long count against the memory budget. The batch limit bounds the shorter ones. */
const MIN_BOOKED_LENGTH = 2048
/** A longer URL is not copied into its item. An error with a shorter one is too short to be booked. */
const MAX_COPIED_URL = 256

/** A finished item as JSON, in pieces. Its memory is given back once they have all been read. */
export type ItemText = Iterable<string>

export interface BatchItems {
  readonly count: number
  /** Does the work, and hands over each item as it finishes. Rejects if the caller leaves. */
  each(take: (text: ItemText, index: number) => void): Promise<void> | void
}

/** Gives the item's text, or `overloaded` if the memory budget has no room for it. */
export function serialiseItem(item: BatchItem, memory: Reservation): ItemText | ImgpeekError {
  // A long URL is written straight from the list, which is already booked. A copy would double the
  // memory that a list of data: URLs takes, and its items would be refused sooner.
  const url = item.url && item.url.length > MAX_COPIED_URL ? item.url : undefined
  const text = JSON.stringify(url ? { ...item, url: '' } : item)
  if (text.length < MIN_BOOKED_LENGTH) return url ? pieces(text, url) : [text]
  const bytes = bytesForText(text.length)
  const refusal = memory.refusalOf(bytes)
  if (refusal) return refusal
  memory.add(bytes)
  return pieces(text, url, () => memory.add(-bytes))
}

/** Writes `{"results": [...]}`. */
export function writeJson(out: StreamingApi, items: readonly ItemText[]): Promise<void> {
  return write(out, '{"results":[', items, ',', ']}')
}

/** Writes a line for each item as it finishes. Lines of one event loop turn share one write. */
export async function writeLines(out: StreamingApi, items: BatchItems): Promise<void> {
  const finished: ItemText[] = []
  let writing = Promise.resolve()
  const flush = (): Promise<void> => write(out, '', finished.splice(0), '\n', '\n')
  await items.each((text) => {
    if (finished.push(text) === 1) writing = writing.then(endOfTurn).then(flush)
  })
  await writing
}

/** The pieces of `text`, with `url` put into its first empty string. */
function* pieces(text: string, url = '', onRead?: () => void): Generator<string> {
  const urlAt = url ? text.indexOf('""') + 1 : 0
  yield text.slice(0, urlAt)
  for (let at = 0; at < url.length; at += PIECE_LENGTH) {
    yield JSON.stringify(url.slice(at, at + PIECE_LENGTH)).slice(1, -1)
  }
  yield text.slice(urlAt)
  onRead?.()
}

async function write(
  out: StreamingApi,
  opening: string,
  texts: readonly ItemText[],
  separator: string,
  closing: string,
): Promise<void> {
  let piece = opening
  for (const [index, text] of texts.entries()) {
    if (index > 0) piece += separator
    for (const part of text) {
      piece += part
      if (piece.length < PIECE_LENGTH) continue
      await out.write(Buffer.from(piece))
      await yieldIfLate()
      if (out.aborted) return
      piece = ''
    }
  }
  await out.write(Buffer.from(piece + closing))
}
