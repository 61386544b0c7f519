import { TOPICS } from '../sniff/metadata/parts.ts'
import { EPOCH_TTL_MS } from './epochs.ts'
import { encodeRecord } from './layout.ts'
import { type CacheRecord, withoutTopics } from './record.ts'

const MAX_RECORD_BYTES = 256 * 1024
/** How long a stale image record is kept for revalidation. */
const RETENTION_MS = 7 * 24 * 3600 * 1000

/** A record that is ready to be stored. */
export interface Draft {
  readonly record: CacheRecord
  readonly epoch: string | undefined
  readonly text: string
  readonly ttlMs: number
}

/** A record that is too large loses its tags, and then all its parts. */
export function draftOf(
  record: CacheRecord,
  url: string,
  epoch: string | undefined,
): Draft | undefined {
  const text = encodeRecord(record, url, epoch)
  if (Buffer.byteLength(text) <= MAX_RECORD_BYTES) {
    const keptMs = record.freshUntil - Date.now() + ('info' in record ? RETENTION_MS : 0)
    return { record, epoch, text, ttlMs: Math.max(keptMs, epoch ? EPOCH_TTL_MS : 1) }
  }
  if ('failure' in record || !record.include) return undefined
  return draftOf(
    withoutTopics(record, record.include.includes('tags') ? ['tags'] : TOPICS),
    url,
    epoch,
  )
}
