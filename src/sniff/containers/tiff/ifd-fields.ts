import type { Bytes } from '../../bytes.ts'

/** Field types that are not plain unsigned integers. UTF8 is from EXIF 3. */
export const Type = {
  ASCII: 2,
  RATIONAL: 5,
  UNDEFINED: 7,
  SRATIONAL: 10,
  FLOAT: 11,
  DOUBLE: 12,
  UTF8: 129,
} as const

/** The length of one value, by field type. */
const TYPE_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8]
const SIGNED_TYPES = [6, 8, 9, 17]
/** BYTE, SHORT, LONG, LONG8, the two kinds of directory offset, and the signed ones. */
const INTEGER_TYPES = [1, 3, 4, 16, 13, 18, ...SIGNED_TYPES]
/** The digits that a FLOAT holds. More would be noise. */
const FLOAT_DIGITS = 7

/** Where a TIFF structure lies in its file, and how it writes numbers. */
export interface Layout {
  /** Offsets count from here. */
  start: number
  end: number
  littleEndian: boolean
  /** 4, or 8 in BigTIFF. */
  offsetBytes: number
}

/** An entry of a directory. */
export interface Field {
  type: number
  littleEndian: boolean
  /** The length of all its values, in bytes. */
  length: number
  /** The values, if they fit in the entry. */
  inline: Bytes | undefined
  /** Where the values lie otherwise. */
  offset: number
}

/** Nothing if it has no values, or they are of no known type. */
export function parseField(entries: Bytes, at: number, layout: Layout): Field | undefined {
  const { littleEndian, offsetBytes } = layout
  const type = entries.uint(at + 2, 2, littleEndian)
  const length = entries.uint(at + 4, offsetBytes, littleEndian) * valueBytes(type)
  if (length === 0) return undefined
  const valueAt = at + 4 + offsetBytes
  const inline = length <= offsetBytes ? entries.slice(valueAt, length) : undefined
  const offset = inline ? 0 : entries.uint(valueAt, offsetBytes, littleEndian)
  return { type, littleEndian, length, inline, offset }
}

/** One of the values of an integer field, taken as unsigned. */
export function integerAt(field: Field, values: Bytes, index: number): number | undefined {
  const size = valueBytes(field.type)
  const isThere = INTEGER_TYPES.includes(field.type) && (index + 1) * size <= values.length
  return isThere ? values.uint(index * size, size, field.littleEndian) : undefined
}

/** Up to `most` of a field's values. A fraction whose denominator is 0 gives NaN or Infinity. */
export function numbersOf(field: Field, values: Bytes, most: number): number[] {
  const size = valueBytes(field.type)
  const numbers: number[] = []
  for (let at = 0; at + size <= values.length && numbers.length < most; at += size) {
    numbers.push(numberAt(field, values, at, size))
  }
  return numbers
}

function numberAt({ type, littleEndian }: Field, values: Bytes, at: number, size: number): number {
  if (type === Type.RATIONAL || type === Type.SRATIONAL) {
    const numerator = values.uint(at, 4, littleEndian)
    const denominator = values.uint(at + 4, 4, littleEndian)
    return type === Type.RATIONAL ? numerator / denominator : (numerator | 0) / (denominator | 0)
  }
  if (type === Type.FLOAT || type === Type.DOUBLE) {
    const { buffer, byteOffset } = values.toUint8Array()
    const view = new DataView(buffer, byteOffset + at, size)
    if (type === Type.DOUBLE) return view.getFloat64(0, littleEndian)
    return Number(view.getFloat32(0, littleEndian).toPrecision(FLOAT_DIGITS))
  }
  const value = values.uint(at, size, littleEndian)
  const isNegative = SIGNED_TYPES.includes(type) && value >= 256 ** size / 2
  return isNegative ? value - 256 ** size : value
}

function valueBytes(type: number): number {
  return type === Type.UTF8 ? 1 : (TYPE_BYTES[type] ?? 0)
}
