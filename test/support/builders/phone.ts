import { bytes, integers, type Part, type Size, u32le, zeros } from './bytes.ts'
import { box, ftyp } from './heif.ts'
import { jpeg, SOI, segment } from './jpeg.ts'

export const video = (): Buffer =>
  bytes(ftyp('mp42'), box('mdat', 'frame\xff\x31'.repeat(20)), box('moov', zeros(40)))

export function xmpSegment(attributes: string, elements = ''): Buffer {
  const packet = `<rdf:Description ${attributes}>${elements}</rdf:Description>`
  return segment(0xe1, 'http://ns.adobe.com/xap/1.0/\0', packet)
}

/** Google's container directory, for a JPEG with these items after it. */
export function containerXmp(...items: [mime: string, length: number][]): Buffer {
  const entries = [['image/jpeg', 0], ...items].map(
    ([mime, length]) =>
      `<rdf:li><Container:Item Item:Length="${length}" Item:Mime="${mime}"/></rdf:li>`,
  )
  return xmpSegment('', entries.join(''))
}

/** A JPEG with these segments first. */
export function jpegWith(size: Size, ...segments: Part[]): Buffer {
  return bytes(SOI, segments, jpeg(size).subarray(SOI.length))
}

interface MultiPictureOptions extends Size {
  /** Zeros before each further picture. */
  padding?: number
  littleEndian?: boolean
  /** Segments after the index. */
  segments?: Part
}

/** A JPEG with a multi-picture index, and then the pictures that it lists. */
export function multiPicture(options: MultiPictureOptions, ...pictures: Buffer[]): Buffer {
  const { padding = 0, littleEndian = false, segments = [] } = options
  const [u16, u32] = [integers(2, littleEndian), integers(4, littleEndian)]
  const primary = (length: number) => {
    // Offsets count from the index's own header, which is 10 bytes in.
    let end = length - 10
    const entries = pictures.map((picture) => {
      end += padding + picture.length
      return u32(0, picture.length, end - picture.length, 0)
    })
    const field = [u16(0xb002, 7), u32(16 * (1 + pictures.length), 26)]
    const index = [littleEndian ? 'II' : 'MM', u16(42), u32(8), u16(1), field, u32(0)]
    return jpegWith(options, segment(0xe2, 'MPF\0', index, u32(0, length, 0, 0), entries), segments)
  }
  return bytes(
    primary(primary(0).length),
    pictures.map((picture) => [zeros(padding), picture]),
  )
}

/** Samsung's trailer: named records, then their directory. */
export function samsungTrailer(named: Record<string, Part>): Buffer {
  const records = Object.entries(named).map(([name, data]) =>
    bytes('\0\0\x01\x0a', u32le(name.length), name, data),
  )
  const entries = records.map((record, i) => [
    '\0\0\x01\x0a',
    u32le(bytes(records.slice(i)).length, record.length),
  ])
  const directory = bytes('SEFH', u32le(106, records.length), entries)
  return bytes(records, directory, u32le(directory.length), 'SEFT')
}
