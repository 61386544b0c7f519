import { bytes, integers, type Size, zeros } from './bytes.ts'

const ASCII = 2
const UNDEFINED = 7
export const SHORT = 3
export const LONG = 4
export const RATIONAL = 5
export const LONG8 = 16

/** A tag with its type and values, a string, bytes of no type, or a directory that it leads to. */
export type Field =
  | [tag: number, type: number, ...values: number[]]
  | [tag: number, content: string | Buffer | Field[]]

export interface TiffLayout {
  littleEndian?: boolean
  big?: boolean
  /** Where the first directory starts. */
  directoryAt?: number | undefined
}

const VALUE_BYTES: Record<number, number> = {
  1: 1,
  [SHORT]: 2,
  [LONG]: 4,
  [RATIONAL]: 4,
  [LONG8]: 8,
}

/** A TIFF structure with a directory for each list of fields. */
export function tiffOf(pages: Field[][], layout: TiffLayout = {}): Buffer {
  const { littleEndian = true, big = false } = layout
  const wordBytes = big ? 8 : 4
  const [short, word] = [integers(2, littleEndian), integers(wordBytes, littleEndian)]
  let offset = layout.directoryAt ?? 2 * wordBytes
  const header = bytes(littleEndian ? 'II' : 'MM', big ? short(43, 8, 0) : short(42), word(offset))
  const gap = zeros(offset - header.length)

  const encode = (content: Field[1], values: number[]): [type: number, count: number, Buffer] => {
    if (typeof content === 'string') return [ASCII, content.length + 1, bytes(content, 0)]
    if (Buffer.isBuffer(content)) return [UNDEFINED, content.length, content]
    const type = content as number
    const data = integers(VALUE_BYTES[type] ?? 0, littleEndian)(...values)
    return [type, values.length / (type === RATIONAL ? 2 : 1), data]
  }
  const directory = (fields: Field[], isLast = true): Buffer => {
    const count = big ? word(fields.length) : short(fields.length)
    offset += count.length + fields.length * (4 + 2 * wordBytes) + wordBytes
    const outside: Buffer[] = []
    const entries = fields.map(([tag, content, ...values]) => {
      if (Array.isArray(content)) {
        const entry = bytes(short(tag, big ? LONG8 : LONG), word(1, offset))
        outside.push(directory(content))
        return entry
      }
      const [type, length, data] = encode(content, values)
      const lead = bytes(short(tag, type), word(length))
      if (data.length <= wordBytes) return bytes(lead, data, zeros(wordBytes - data.length))
      outside.push(data)
      offset += data.length
      return bytes(lead, word(offset - data.length))
    })
    return bytes(count, entries, word(isLast ? 0 : offset), outside)
  }
  const directories = pages.map((fields, index) => directory(fields, index === pages.length - 1))
  return bytes(header, gap, directories)
}

export function sizeFields({ width, height }: Size, type = LONG): Field[] {
  return [
    [256, type, width],
    [257, type, height],
  ]
}

/** A one-page TIFF. What lies before its directory stands for the pixels. */
export function tiff(options: Size & TiffLayout): Buffer {
  return tiffOf([sizeFields(options)], options)
}

/** An EXIF block that holds only an orientation. */
export function exif(orientation: number, layout?: TiffLayout): Buffer {
  return tiffOf([[[274, SHORT, orientation]]], layout)
}
