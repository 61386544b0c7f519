import type { StreamingApi } from 'hono/utils/stream'
import { asImgpeekError } from '../../base/errors.ts'
import type { Reservation } from '../../base/memory-budget.ts'
import { endOfTurn, yieldIfLate } from '../../base/turn.ts'
import { type BatchItem, toBatchItem } from '../batch-item.ts'

/** An answer may be many megabytes long, so it is written in pieces, as fast as the caller reads. */
const PIECE_LENGTH = 64 * 1024
/** An item with metadata may be long. Shorter ones are bounded by their number. */
const COUNTED_FROM = 2048
/** Even with every character escaped, a refusal with such a URL is too short to count. */
const MAX_PLAIN_URL = 256

/** A finished item as JSON. Its memory is given back as it is read. */
export type ItemText = Iterable<string>

export interface BatchItems {
  readonly count: number
  /** Does the work, and hands over each item as it finishes. Rejects if the caller leaves. */
  each(take: (text: ItemText, index: number) => void): Promise<void> | void
}

export function serialise(item: BatchItem, memory: Reservation): ItemText {
  // A long URL is echoed from the list, where it is already paid for.
  const url = item.url && item.url.length > MAX_PLAIN_URL ? item.url : undefined
  const text = JSON.stringify(url ? { ...item, url: '' } : item)
  if (text.length < COUNTED_FROM) return url ? pieces(text, url) : [text]
  try {
    memory.addText(text.length)
    return pieces(text, url, () => memory.addText(-text.length))
  } catch (error) {
    // Of a file, it may be the name that is long.
    if (item.url === undefined) throw error
    return serialise(toBatchItem(item, asImgpeekError(error)), memory)
  }
}

/** Writes `{"results": [...]}`. */
export function writeJson(out: StreamingApi, items: readonly ItemText[]): Promise<void> {
  return write(out, '{"results":[', items, ',', ']}')
}

/** Writes an item a line as each finishes, and those of one turn together. */
export async function writeLines(out: StreamingApi, items: BatchItems): Promise<void> {
  const finished: ItemText[] = []
  let writing = Promise.resolve()
  const flush = (): Promise<void> => write(out, '', finished.splice(0), '\n', '\n')
  await items.each((text) => {
    if (finished.push(text) === 1) writing = writing.then(endOfTurn).then(flush)
  })
  await writing
}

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
