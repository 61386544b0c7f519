import type { Bytes } from '../../bytes.ts'
import { CENTIMETRE, density, INCH } from '../../density.ts'
import { corrupt } from '../../failures.ts'
import type { Density, Orientation } from '../../info.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { type Field, integerAt, type Layout, parseField, Type } from './ifd-fields.ts'

/** The fields of TIFF 6.0 and its extensions that steer a parser. */
export const Tag = {
  NewSubfileType: 254,
  SubfileType: 255,
  ImageWidth: 256,
  ImageLength: 257,
  BitsPerSample: 258,
  Compression: 259,
  PhotometricInterpretation: 262,
  Make: 271,
  Model: 272,
  Orientation: 274,
  XResolution: 282,
  YResolution: 283,
  ResolutionUnit: 296,
  SubIFDs: 330,
  InkSet: 332,
  ExtraSamples: 338,
  XMP: 700,
  IPTC: 33723,
  ModelTiepoint: 33922,
  ModelTransformation: 34264,
  Photoshop: 34377,
  ExifIFD: 34665,
  ICCProfile: 34675,
  GPSIFD: 34853,
  PixelXDimension: 40962,
  PixelYDimension: 40963,
  InteroperabilityIFD: 40965,
  DNGVersion: 50706,
  DefaultScale: 50718,
  DefaultCropSize: 50720,
  OriginalRawFileData: 50828,
  ActiveArea: 50829,
  C2PA: 52545,
} as const

const BIGTIFF_VERSION = 43
const MAX_ENTRIES = 0xffff
const RESOLUTION_UNITS = [undefined, undefined, INCH, CENTIMETRE]

/** Gives the bytes of a value that lies outside its entry, or fewer if they cannot be read. */
export type ValueSource = Pick<Reader, 'glance'>

/** The header of a TIFF structure whose offsets count from its own start. */
export function parseHeader(header: Bytes): { layout: Layout; firstAt: number } {
  const littleEndian = header.has('II')
  const offsetBytes = header.uint(2, 2, littleEndian) === BIGTIFF_VERSION ? 8 : 4
  return {
    layout: { start: 0, end: Number.POSITIVE_INFINITY, littleEndian, offsetBytes },
    firstAt: header.uint(offsetBytes, offsetBytes, littleEndian),
  }
}

export function entryBytes(layout: Layout): number {
  return 4 + 2 * layout.offsetBytes
}

/** The directory at an offset, as far as the source has it. */
export function* readDirectory(
  source: Pick<Reader, 'peek'>,
  layout: Layout,
  offset: number,
): Parsing<Directory> {
  const { offsetBytes, littleEndian } = layout
  if (offset < 2 * offsetBytes) throw corrupt('The TIFF points to no directory.')
  const countBytes = offsetBytes === 8 ? 8 : 2
  const lead = yield* source.peek(offset, countBytes)
  if (lead.length < countBytes) return new Directory(lead.slice(0, 0), layout, true)
  const count = lead.uint(0, countBytes, littleEndian)
  if (count > MAX_ENTRIES) throw corrupt(`A TIFF directory has ${count} entries.`)

  const length = count * entryBytes(layout)
  const body = yield* source.peek(offset + countBytes, length + offsetBytes)
  if (body.length < length) return new Directory(body, layout, true)
  const hasLink = body.length === length + offsetBytes
  const next = hasLink ? body.uint(length, offsetBytes, littleEndian) : undefined
  return new Directory(body.slice(0, length), layout, false, next)
}

/** An image file directory, of a TIFF file or an EXIF block. A malformed field counts as absent. */
export class Directory {
  readonly layout: Layout
  /** Whether it claims more entries than there were bytes for. */
  readonly isCut: boolean
  /** Where the next directory starts: 0 after the last, and nothing if that is not known. */
  readonly next: number | undefined
  private readonly entries: Bytes

  constructor(entries: Bytes, layout: Layout, isCut = false, next?: number) {
    this.entries = entries
    this.layout = layout
    this.isCut = isCut
    this.next = next
  }

  get count(): number {
    return Math.floor(this.entries.length / entryBytes(this.layout))
  }

  tagAt(index: number): number {
    const at = index * entryBytes(this.layout)
    return this.layout.littleEndian ? this.entries.u16le(at) : this.entries.u16be(at)
  }

  fieldAt(index: number): Field | undefined {
    return parseField(this.entries, index * entryBytes(this.layout), this.layout)
  }

  field(tag: number): Field | undefined {
    const { entries, layout } = this
    const step = entryBytes(layout)
    for (let at = 0; at + step <= entries.length; at += step) {
      const found = layout.littleEndian ? entries.u16le(at) : entries.u16be(at)
      if (found === tag) return parseField(entries, at, layout)
    }
    return undefined
  }

  has(tag: number): boolean {
    return this.field(tag) !== undefined
  }

  /** The first value of an integer field that fits in its entry. */
  integer(tag: number): number | undefined {
    const field = this.field(tag)
    return field?.inline && integerAt(field, field.inline, 0)
  }

  orientation(): Orientation | undefined {
    const value = this.integer(Tag.Orientation) ?? 0
    return value >= 1 && value <= 8 ? (value as Orientation) : undefined
  }

  /** A field's values, if its entry or the source holds them. */
  values(source: ValueSource, tag: number): Parsing<Bytes | undefined> {
    return this.valuesOf(source, this.field(tag))
  }

  /** The first value of an integer field that may have too many to fit in its entry. */
  *first(source: ValueSource, tag: number): Parsing<number | undefined> {
    const field = this.field(tag)
    const values = yield* this.valuesOf(source, field)
    return field && values && integerAt(field, values, 0)
  }

  *resolution(source: ValueSource): Parsing<Density | undefined> {
    const [across, down] = [this.field(Tag.XResolution), this.field(Tag.YResolution)]
    if (across?.type !== Type.RATIONAL || down?.type !== Type.RATIONAL) return undefined
    const x = rational(across, yield* this.valuesOf(source, across))
    const y = x && rational(down, yield* this.valuesOf(source, down))
    return density(x, y, RESOLUTION_UNITS[this.integer(Tag.ResolutionUnit) ?? 2])
  }

  private *valuesOf(source: ValueSource, field: Field | undefined): Parsing<Bytes | undefined> {
    if (!field || field.inline) return field?.inline
    const offset = this.layout.start + field.offset
    if (offset + field.length > this.layout.end) return undefined
    const values = yield* source.glance(offset, field.length)
    return values.length === field.length ? values : undefined
  }
}

function rational({ littleEndian }: Field, values: Bytes | undefined): number {
  return values ? values.uint(0, 4, littleEndian) / values.uint(4, 4, littleEndian) : 0
}
