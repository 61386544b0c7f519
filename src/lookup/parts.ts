import { type ImageRecord, withoutTopics } from '../cache/record.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { TOPICS, type Topic } from '../sniff/parts.ts'
import { covers, FULL_DETAIL_FIELDS, type ReadOptions, union } from '../sniff/read-options.ts'

// Callers ask for different parts of one file, and share one record. A fetch reads only what its own
// caller asks for, and the record collects the parts. A "gap" is a part that our read limit cut off.

/** The fields that an answer has only on request, in the order in which it gives them. */
const OPTIONAL_FIELDS = [...FULL_DETAIL_FIELDS, ...TOPICS, 'unread'] as (keyof ImageInfo)[]

/** A record with gaps answers only a caller whose own read would have met the same limit. */
export function hasPartsFor(record: ImageRecord, wanted: ReadOptions): boolean {
  return covers(record, wanted) && (!hasGapsFor(record, wanted) || covers(wanted, record))
}

export function hasGapsFor(record: ImageRecord, { include }: ReadOptions): boolean {
  return record.wasCutShort && gapsOf(record).some((topic) => include?.includes(topic))
}

/** The parts that were really read. Only those can be renewed by a 304, or kept beside new ones. */
export function withoutGaps(record: ImageRecord): ImageRecord {
  if (!record.wasCutShort) return record
  return { ...withoutTopics(record, gapsOf(record)), wasCutShort: false }
}

/** A new record together with the parts of an older one, if both are of the same version of the file. */
export function withOlderParts(record: ImageRecord, older: ImageRecord): ImageRecord {
  const [{ info }, kept] = [record, withoutGaps(older)]
  const isSameFile =
    info.url === kept.info.url &&
    info.size === kept.info.size &&
    info.etag === kept.info.etag &&
    record.lastModified === kept.lastModified
  // With no validator to show that the file is unchanged, the older parts keep their own expiry.
  const isValidated = info.etag !== undefined || record.lastModified !== undefined
  const freshUntil = Math.min(record.freshUntil, isValidated ? Infinity : kept.freshUntil)
  if (!isSameFile || record.wasCutShort || (!isValidated && freshUntil <= Date.now())) return record

  const { detail, include } = union(record, kept)
  const others = withoutTopics(kept, record.include ?? []).info
  // A walk through the whole file knows some facts better than its header does.
  const merged = record.detail === detail ? { ...others, ...info } : { ...info, ...others }
  const unread = TOPICS.flatMap(
    (topic) => [...(info.unread ?? []), ...(others.unread ?? [])].find((it) => it === topic) ?? [],
  )
  if (unread.length > 0) merged.unread = unread
  return { ...record, detail, include, freshUntil, info: inStableOrder(merged) }
}

/** Puts the optional fields last, so that an answer's text does not depend on who asked before. */
export function inStableOrder(info: ImageInfo): ImageInfo {
  const present = OPTIONAL_FIELDS.filter((field) => field in info)
  if (present.length === 0) return info
  const others = (Object.keys(info) as (keyof ImageInfo)[]).filter((key) => !present.includes(key))
  const entries = [...others, ...present].map((field) => [field, info[field]])
  return Object.fromEntries(entries)
}

function gapsOf({ info, include = [] }: ImageRecord): Topic[] {
  return include.filter((topic) =>
    topic === 'hasLocation' ? info.hasLocation === undefined : info.unread?.includes(topic),
  )
}
