import type { Bytes } from '../bytes.ts'
import { CENTIMETRE, density, INCH } from '../density.ts'
import type { Density, Orientation } from '../info.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

/** The fields of TIFF 6.0 and DNG that we read. */
export const Tag = {
  NewSubfileType: 254,
  ImageWidth: 256,
  ImageLength: 257,
  BitsPerSample: 258,
  Compression: 259,
  PhotometricInterpretation: 262,
  Make: 271,
  Orientation: 274,
  XResolution: 282,
  YResolution: 283,
  ResolutionUnit: 296,
  SubIFDs: 330,
  ExtraSamples: 338,
  DNGVersion: 50706,
} as const

const RATIONAL = 5
/** Bytes a value, by field type. */
const TYPE_BYTES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8]
/** BYTE, SHORT, LONG, LONG8 and their signed twins. */
const INTEGER_TYPES = [1, 3, 4, 16, 6, 8, 9, 17]
const RESOLUTION_UNITS = [undefined, undefined, INCH, CENTIMETRE]

/** Where a TIFF structure lies in its file, and how it writes numbers. */
export interface Layout {
  /** Offsets count from here. */
  start: number
  end: number
  littleEndian: boolean
  /** 4, or 8 in BigTIFF. */
  offsetBytes: number
}

export function entryBytes(layout: Layout): number {
  return 4 + 2 * layout.offsetBytes
}

/** An image file directory, of a TIFF file or an EXIF block. A malformed field counts as absent. */
export class Directory {
  private readonly entries: Bytes
  private readonly layout: Layout

  constructor(entries: Bytes, layout: Layout) {
    this.entries = entries
    this.layout = layout
  }

  has(tag: number): boolean {
    return this.field(tag) !== undefined
  }

  /** The first value of an integer field that fits in its entry. */
  integer(tag: number): number | undefined {
    const field = this.field(tag)
    return field && this.isInline(field) ? this.firstInteger(field, field.value) : undefined
  }

  orientation(): Orientation | undefined {
    const value = this.integer(Tag.Orientation) ?? 0
    return value >= 1 && value <= 8 ? (value as Orientation) : undefined
  }

  /** A field's values, if its entry or the file's head holds them. */
  *values(file: Reader, tag: number): Parsing<Bytes | undefined> {
    const field = this.field(tag)
    if (!field) return undefined
    if (this.isInline(field)) return field.value.slice(0, field.length)
    const { start, end, offsetBytes, littleEndian } = this.layout
    const offset = start + field.value.uint(0, offsetBytes, littleEndian)
    if (offset + field.length > end) return undefined
    const values = yield* file.glance(offset, field.length)
    return values.length === field.length ? values : undefined
  }

  /** The first value of an integer field that may have too many to fit in its entry. */
  *first(file: Reader, tag: number): Parsing<number | undefined> {
    const field = this.field(tag)
    const values = yield* this.values(file, tag)
    return field && values && this.firstInteger(field, values)
  }

  *resolution(file: Reader): Parsing<Density | undefined> {
    if (this.field(Tag.XResolution)?.type !== RATIONAL) return undefined
    const x = this.rational(yield* this.values(file, Tag.XResolution))
    const y = this.rational(yield* this.values(file, Tag.YResolution))
    return density(x, y, RESOLUTION_UNITS[this.integer(Tag.ResolutionUnit) ?? 2])
  }

  private field(tag: number): Field | undefined {
    const { entries } = this
    const { littleEndian, offsetBytes } = this.layout
    const step = entryBytes(this.layout)
    for (let at = 0; at + step <= entries.length; at += step) {
      if ((littleEndian ? entries.u16le(at) : entries.u16be(at)) !== tag) continue
      const type = entries.uint(at + 2, 2, littleEndian)
      const length = entries.uint(at + 4, offsetBytes, littleEndian) * (TYPE_BYTES[type] ?? 0)
      const value = entries.slice(at + 4 + offsetBytes, offsetBytes)
      return length > 0 ? { type, length, value } : undefined
    }
    return undefined
  }

  private isInline(field: Field): boolean {
    return field.length <= this.layout.offsetBytes
  }

  private firstInteger({ type }: Field, values: Bytes): number | undefined {
    if (!INTEGER_TYPES.includes(type)) return undefined
    return values.uint(0, TYPE_BYTES[type] as number, this.layout.littleEndian)
  }

  private rational(values: Bytes | undefined): number {
    const { littleEndian } = this.layout
    if (!values || values.length < 8) return 0
    return values.uint(0, 4, littleEndian) / values.uint(4, 4, littleEndian)
  }
}

interface Field {
  type: number
  /** Of all its values, in bytes. */
  length: number
  /** The values, or their offset when they do not fit. */
  value: Bytes
}
