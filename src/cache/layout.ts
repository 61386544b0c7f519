import { hash } from 'node:crypto'
import { z } from 'zod'
import { SNIFFER_REVISION } from '../sniff/catalog.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { Parts } from '../sniff/metadata/parts.ts'
import type { CacheRecord } from './record.ts'

/** Raise it whenever a key, a field or the order of fields changes: older records are then misses. */
const LAYOUT_VERSION = 1

const count = z.int().nonnegative()
const side = z.int().positive()
const headerValue = z.string().regex(/^[\t\x20-\x7e\x80-\xff]+$/)

const infoSchema = z.object({
  format: z.string(),
  mime: z.string(),
  width: side,
  height: side,
  storedWidth: side,
  storedHeight: side,
  orientation: z.literal([1, 2, 3, 4, 5, 6, 7, 8]),
  size: count.exactOptional(),
  animated: z.boolean().exactOptional(),
  alpha: z.boolean().exactOptional(),
  bitDepth: count.exactOptional(),
  etag: headerValue.exactOptional(),
  dpi: z.object({ x: z.number(), y: z.number() }).exactOptional(),
  url: z.url().exactOptional(),
  frames: count.exactOptional(),
  complete: z.boolean().exactOptional(),
  trailingBytes: count.exactOptional(),
  images: z.array(z.object({ width: side, height: side })).exactOptional(),
  sizedBy: z.enum(['attributes', 'viewBox', 'default']).exactOptional(),
  progressive: z.boolean().exactOptional(),
  damage: z.string().exactOptional(),
} satisfies Record<Exclude<keyof ImageInfo, keyof Parts>, z.ZodType>)

const dated = z.object({
  revision: z.literal(SNIFFER_REVISION),
  freshUntil: count,
  via: z.array(z.string()).optional(),
})

const recordSchema: z.ZodType<CacheRecord> = z.union([
  dated.extend({
    info: infoSchema,
    detail: z.enum(['header', 'full']),
    lastModified: headerValue.optional(),
    contentType: z.string().optional(),
    terms: z.object({ lifetime: count.optional(), staleIfError: count.optional() }),
    staleIfErrorS: count,
  }),
  dated.extend({
    failure: z.object({
      code: z.enum(['origin_rejected', 'unsupported_format']),
      message: z.string(),
      originStatus: count.optional(),
    }),
  }),
])

// Records are stored as JSON arrays in these orders, since field names would double their length.
const INFO_FIELDS = infoSchema.keyof().options
const RECORD_FIELDS = [
  'revision',
  'freshUntil',
  'info',
  'detail',
  'staleIfErrorS',
  'terms',
  'contentType',
  'lastModified',
  'via',
  'failure',
]

/** The store's key for a URL. A hash keeps it short, and keeps signed URLs out of the store. */
export function storeKey(url: string): string {
  return `imgpeek:${LAYOUT_VERSION}:${hash('sha256', url, 'base64url').slice(0, 22)}`
}

export function encodeRecord(record: CacheRecord): string {
  const row = toRow(record, RECORD_FIELDS)
  row[RECORD_FIELDS.indexOf('revision')] = SNIFFER_REVISION
  if ('info' in record) row[RECORD_FIELDS.indexOf('info')] = toRow(record.info, INFO_FIELDS)
  return JSON.stringify(row)
}

/** Junk, and the work of another sniffer revision, are no record. */
export function decodeRecord(text: string): CacheRecord | undefined {
  let row: unknown
  try {
    row = JSON.parse(text)
  } catch {
    return undefined
  }
  const fields = fromRow(row, RECORD_FIELDS)
  fields.info &&= fromRow(fields.info, INFO_FIELDS)
  return recordSchema.safeParse(fields).data
}

/** A copy with its fields as a decoded record has them, so that every replica sends the same text. */
export function inStoredOrder(info: ImageInfo): ImageInfo {
  const copy: Partial<Record<keyof ImageInfo, unknown>> = {}
  for (const name of INFO_FIELDS) if (info[name] !== undefined) copy[name] = info[name]
  return copy as ImageInfo
}

function toRow(fields: object, names: readonly string[]): unknown[] {
  const row = names.map((name) => (fields as Record<string, unknown>)[name] ?? null)
  while (row.at(-1) === null) row.pop()
  return row
}

function fromRow(row: unknown, names: readonly string[]): Record<string, unknown> {
  const fields: Record<string, unknown> = {}
  if (!Array.isArray(row)) return fields
  for (const [index, name] of names.entries()) {
    if ((row[index] ?? null) !== null) fields[name] = row[index]
  }
  return fields
}
