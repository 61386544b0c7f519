import { type ImageRecord, withoutTopics } from '../cache/record.ts'
import type { Topic } from '../sniff/metadata/parts.ts'
import { covers, type ReadOptions, union } from '../sniff/read-options.ts'

// Whom a record can answer, and what a fetch reads so that callers do not evict each other's parts.

/** A record that was fresh this recently is in use, even if its origin lets nothing stay fresh. */
const IN_USE_MS = 60_000
/** What may give a person away. */
const SENSITIVE: readonly Topic[] = ['location', 'tags']

/** A read that was cut short answers for its gaps only to one who would have read just as much. */
export function answersFor(record: ImageRecord, wanted: ReadOptions): boolean {
  return covers(record, wanted) && (!hasGapsFor(record, wanted) || covers(wanted, record))
}

/** Whether something that is wanted is missing by our doing, which a 304 could not mend. */
export function hasGapsFor(record: ImageRecord, { include }: ReadOptions): boolean {
  return record.wasCutShort && gapsOf(record).some((topic) => include?.includes(topic))
}

/** What a 304 can vouch for. */
export function withoutGaps(record: ImageRecord): ImageRecord {
  if (!record.wasCutShort) return record
  return { ...withoutTopics(record, gapsOf(record)), wasCutShort: false }
}

/** What to read in place of a record that holds too little. */
export function widen(wanted: ReadOptions, held: ImageRecord): ReadOptions {
  const isInUse = Date.now() < held.freshUntil + IN_USE_MS
  return isInUse && !held.wasCutShort ? union(wanted, held) : wanted
}

/** For a file that has been replaced: nobody has asked for the new one's coordinates or tags. */
export function withoutUnasked(record: ImageRecord, { include }: ReadOptions): ImageRecord {
  return withoutTopics(
    record,
    SENSITIVE.filter((topic) => !include?.includes(topic)),
  )
}

function gapsOf({ info, include = [] }: ImageRecord): Topic[] {
  return include.filter((topic) =>
    topic === 'hasLocation' ? info.hasLocation === undefined : info.unread?.includes(topic),
  )
}
