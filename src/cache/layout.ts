import { hash } from 'node:crypto'
import { z } from 'zod'
import { SNIFFER_REVISION } from '../sniff/catalog.ts'
import { TOPICS } from '../sniff/metadata/parts.ts'
import {
  type Check,
  conformsTo,
  isAbsentOr,
  isCount,
  isFlag,
  isHeaderValue,
  isText,
} from './checks.ts'
import { infoFromRow, infoToRow, isInfoRow } from './info-row.ts'
import type { CacheRecord } from './record.ts'

/**
 * Part of every key. Replicas of two layouts do not see each other's purges, so add fields at the
 * end and raise `SNIFFER_REVISION` instead, unless the meaning of a key changes.
 */
const LAYOUT_VERSION = 1

export const DEFAULT_PREFIX = 'imgpeek'

/** What is stored under a key. Without a record it is a tombstone, or junk. */
export interface Entry {
  readonly record: CacheRecord | undefined
  /** Names the last purge or refresh, if there was one. */
  readonly epoch: string | undefined
}

export const NO_ENTRY: Entry = { record: undefined, epoch: undefined }

/** The same in every revision. */
const EPOCH_AT = 10

const isHostList: Check = (value) => Array.isArray(value) && value.every(isText)
const isTopicList = conformsTo(z.enum(TOPICS).array())
const isFailure = conformsTo(
  z.object({
    code: z.enum(['origin_rejected', 'unsupported_format']),
    message: z.string(),
    originStatus: z.int().nonnegative().optional(),
  }),
)
const isTerms: Check = (value) =>
  typeof value === 'object' && value !== null && Object.values(value).every(isCount)

/** The store's key for a URL. A hash keeps it short, and keeps signed URLs out of the store. */
export function storeKey(url: string, prefix = DEFAULT_PREFIX): string {
  return `${prefix}:${LAYOUT_VERSION}:${hash('sha256', url, 'base64url').slice(0, 22)}`
}

/** A JSON array, since field names would double its length. The URL `asked` for is not stored. */
export function encodeRecord(record: CacheRecord, asked?: string, epoch?: string): string {
  const image = 'info' in record ? record : undefined
  return JSON.stringify(
    trimmed([
      SNIFFER_REVISION,
      record.freshUntil,
      image && infoToRow(image.info, asked),
      image?.detail,
      image?.staleIfErrorS,
      image?.terms,
      image?.contentType,
      image?.lastModified,
      record.via,
      'failure' in record ? record.failure : undefined,
      epoch,
      image?.include,
      image?.wasCutShort || undefined,
    ]),
  )
}

export function encodeTombstone(epoch: string): string {
  return JSON.stringify(epoch)
}

/** Junk, and the work of another sniffer revision, are no record. The epoch counts all the same. */
export function decodeEntry(text: string, asked?: string): Entry {
  try {
    const value: unknown = JSON.parse(text)
    const isRow = Array.isArray(value)
    const epoch: unknown = isRow ? value[EPOCH_AT] : value
    return {
      record: isRow ? fromRow(value, asked) : undefined,
      epoch: isText(epoch) ? epoch : undefined,
    }
  } catch {
    return NO_ENTRY
  }
}

function fromRow(row: unknown[], asked: string | undefined): CacheRecord | undefined {
  const [revision, freshUntil, info, detail, staleIfErrorS, terms, contentType, lastModified] = row
  const [via, failure, , include, wasCutShort] = row.slice(8)
  if (revision !== SNIFFER_REVISION || !isCount(freshUntil) || !isAbsentOr(isHostList, via)) {
    return undefined
  }
  if (failure && isFailure(failure)) {
    return { failure, freshUntil, via: via ?? undefined } as CacheRecord
  }
  const isImage =
    isInfoRow(info) &&
    (detail === 'header' || detail === 'full') &&
    isCount(staleIfErrorS) &&
    isTerms(terms) &&
    isAbsentOr(isText, contentType) &&
    isAbsentOr(isHeaderValue, lastModified) &&
    isAbsentOr(isTopicList, include) &&
    isAbsentOr(isFlag, wasCutShort)
  if (!isImage) return undefined
  return {
    info: infoFromRow(info, asked),
    detail,
    include: include ?? undefined,
    wasCutShort: wasCutShort === true,
    lastModified: lastModified ?? undefined,
    contentType: contentType ?? undefined,
    terms,
    freshUntil,
    staleIfErrorS,
    via: via ?? undefined,
  } as CacheRecord
}

/** Without the absent values at its end. */
function trimmed(row: unknown[]): unknown[] {
  while (row.length > 0 && row[row.length - 1] === undefined) row.pop()
  return row
}
