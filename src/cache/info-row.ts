import { z } from 'zod'
import type { ImageInfo } from '../sniff/info.ts'
import { PARTS } from '../sniff/metadata/parts.ts'
import { type Check, conformsTo, isCount, isFlag, isHeaderValue, isText } from './checks.ts'

const isSide: Check = (value) => isCount(value) && value !== 0
const isDensity: Check = (value) => {
  const { x, y } = value as Record<string, unknown>
  return typeof x === 'number' && typeof y === 'number'
}
const side = z.int().positive()
const fieldsOf = (value: z.ZodType): z.ZodType => z.record(z.string(), value)

/** Every field of an answer, in the order in which it is stored and sent. New ones go at the end. */
const FIELDS = Object.entries({
  format: isText,
  mime: isText,
  width: isSide,
  height: isSide,
  storedWidth: isSide,
  storedHeight: isSide,
  orientation: (value) => isSide(value) && (value as number) <= 8,
  size: isCount,
  animated: isFlag,
  alpha: isFlag,
  bitDepth: isCount,
  etag: isHeaderValue,
  dpi: isDensity,
  url: (value) => isText(value) && URL.canParse(value),
  frames: isCount,
  complete: isFlag,
  trailingBytes: isCount,
  images: conformsTo(z.array(z.object({ width: side, height: side }))),
  sizedBy: conformsTo(z.enum(['attributes', 'viewBox', 'default'])),
  progressive: isFlag,
  damage: isText,
  metadata: conformsTo(
    fieldsOf(z.union([z.string(), z.number(), z.boolean(), z.string().array()])),
  ),
  location: conformsTo(
    z.object({ latitude: z.number(), longitude: z.number(), altitude: z.number().optional() }),
  ),
  color: conformsTo(fieldsOf(z.union([z.string(), z.boolean()]))),
  tags: conformsTo(fieldsOf(fieldsOf(z.json()))),
  unread: conformsTo(z.enum(PARTS).array()),
  hasLocation: isFlag,
  duration: Number.isFinite,
  codec: isText,
  audio: isFlag,
} satisfies Record<keyof ImageInfo, Check>).map(([name, check]) => ({
  name: name as keyof ImageInfo,
  check,
}))

const REQUIRED_FIELDS = 7

/**
 * An answer's values without their names, and `-n` for `n` absent ones in a row. Its URL is left
 * out if it is the one asked for.
 */
export function infoToRow(info: ImageInfo, asked: string | undefined): unknown[] {
  const row: unknown[] = []
  let absent = 0
  for (const { name } of FIELDS) {
    const value = info[name]
    if (value === undefined || (name === 'url' && value === asked)) absent++
    else {
      if (absent > 0) row.push(-absent)
      row.push(value)
      absent = 0
    }
  }
  return row
}

export function isInfoRow(row: unknown): row is unknown[] {
  if (!Array.isArray(row) || row.length < REQUIRED_FIELDS) return false
  let at = 0
  for (const value of row) {
    const absent = at < REQUIRED_FIELDS ? 0 : absentCount(value)
    if (absent === 0 && (value === null || !FIELDS[at]?.check(value))) return false
    at += absent || 1
  }
  return true
}

/** The answer as callers get it. A fetch's is made here too, so that a hit and a miss read alike. */
export function infoFromRow(row: readonly unknown[], asked: string | undefined): ImageInfo {
  const [format, mime, width, height, storedWidth, storedHeight, orientation] = row
  // Begun as a literal, it stays an object that the engine reads and serialises quickly.
  const info: Partial<Record<keyof ImageInfo, unknown>> = {
    format,
    mime,
    width,
    height,
    storedWidth,
    storedHeight,
    orientation,
  }
  for (let index = REQUIRED_FIELDS, at = index; index < row.length; index++) {
    const absent = absentCount(row[index])
    const field = FIELDS[at]
    if (field && absent === 0) info[field.name] = row[index]
    at += absent || 1
  }
  if (asked !== undefined) info.url ??= asked
  return info as ImageInfo
}

function absentCount(value: unknown): number {
  if (value === null) return 1
  return Number.isInteger(value) ? Math.max(0, -(value as number)) : 0
}
