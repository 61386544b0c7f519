import type { TagValue } from '../../parts.ts'
import { MAX_PART_BYTES, MAX_VALUE_BYTES } from '../limits.ts'

const UTF8 = new TextEncoder()
/** A character that JSON does not write as one byte. */
const WIDE_OR_ESCAPED = /[^ !#-[\]-~]/
/** Quotes and a separator. */
const PUNCTUATION_BYTES = 3
const NUMBER_BYTES = 25
const MAX_CHARACTER_BYTES = 3

/** The room left in one part of the answer. A value that does not fit is left out, never cut. */
export class Allowance {
  isExceeded = false
  private left = MAX_PART_BYTES

  /** The entries that fit, as an object in which any name is only a key. Nothing if none does. */
  admit(entries: Iterable<[string, TagValue]>): Record<string, TagValue> | undefined {
    const admitted: [string, TagValue][] = []
    for (const entry of entries) {
      if (this.take(entry)) admitted.push(entry)
      else this.isExceeded = true
    }
    // A copy, since a slice of a packet's text would keep the whole packet in memory.
    return admitted.length > 0
      ? Object.fromEntries(JSON.parse(JSON.stringify(admitted)))
      : undefined
  }

  /** The same for an object. One that surely fits is not measured field by field. */
  admitFields(fields: object): Record<string, TagValue> | undefined {
    const json = JSON.stringify(fields)
    const most = json.length * MAX_CHARACTER_BYTES
    if (most > Math.min(this.left, MAX_VALUE_BYTES)) return this.admit(Object.entries(fields))
    this.left -= most
    return json === '{}' ? undefined : JSON.parse(json)
  }

  private take(entry: TagValue): boolean {
    const room = Math.min(this.left, MAX_VALUE_BYTES)
    const least = jsonBytes(entry, (text) => text.length)
    if (least > room) return false
    const bytes = jsonBytes(entry, encodedBytes)
    // Even what proves too long takes room, so that the work of measuring is bounded too.
    this.left -= bytes <= room ? bytes : least
    return bytes <= room
  }
}

function jsonBytes(value: TagValue, measure: (text: string) => number): number {
  if (typeof value === 'string') return measure(value) + PUNCTUATION_BYTES
  if (typeof value !== 'object') return NUMBER_BYTES
  let bytes = PUNCTUATION_BYTES
  for (const item of Array.isArray(value) ? value : Object.entries(value)) {
    bytes += jsonBytes(item, measure)
  }
  return bytes
}

function encodedBytes(text: string): number {
  return WIDE_OR_ESCAPED.test(text) ? UTF8.encode(JSON.stringify(text)).length : text.length
}
