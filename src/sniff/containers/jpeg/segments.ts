import { corrupt } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'

/** ITU-T T.81, table B.1. SOF55 is from JPEG-LS. */
export const Marker = {
  TEM: 0x01,
  SOF0: 0xc0,
  DHT: 0xc4,
  JPG: 0xc8,
  DAC: 0xcc,
  SOF15: 0xcf,
  RST0: 0xd0,
  RST7: 0xd7,
  SOI: 0xd8,
  EOI: 0xd9,
  SOS: 0xda,
  DNL: 0xdc,
  DHP: 0xde,
  APP0: 0xe0,
  APP1: 0xe1,
  APP2: 0xe2,
  APP11: 0xeb,
  APP13: 0xed,
  APP15: 0xef,
  SOF55: 0xf7,
} as const

export const PICTURE_START = '\xff\xd8\xff'

// The identifiers that start application segments. Writers vary the byte that follows EXIF's and
// XMP's.
export const EXIF_ID = 'Exif\0'
export const XMP_ID = 'http://ns.adobe.com/xap/1.0/'
export const MPF_ID = 'MPF\0'
export const EXIF_ID_BYTES = EXIF_ID.length + 1

const PREFIX = 0xff
const MAX_STRAY_BYTES = 1024 * 1024

export type SegmentSource = Pick<Reader, 'peek' | 'scan' | 'endedEarly'>

export interface Segment {
  marker: number
  /** Where its parameters start, after the marker and the length. */
  start: number
  end: number
}

/** The SOI marker of a picture that starts at `offset`. */
export function startOfImage(offset: number): Segment {
  return { marker: Marker.SOI, start: offset + 2, end: offset + 2 }
}

/** The segment that follows `previous`, past any scan data, fill bytes and stray bytes. */
export function* nextSegment(file: SegmentSource, previous: Segment): Parsing<Segment> {
  let offset = previous.end
  let lead = yield* file.peek(offset, 4)
  if (lead.length < 2 || lead.u8(0) !== PREFIX || !startsSegment(lead.u8(1))) {
    const gap = previous.marker === Marker.SOS ? Number.POSITIVE_INFINITY : MAX_STRAY_BYTES
    offset = yield* findMarker(file, offset, offset + gap)
    lead = yield* file.peek(offset, 4)
  }
  const marker = lead.u8(1)
  if (marker < Marker.SOF0) throw corrupt(`The JPEG has a reserved marker at byte ${offset}.`)
  if (marker === Marker.SOI || marker === Marker.EOI) {
    return { marker, start: offset + 2, end: offset + 2 }
  }
  if (lead.length < 4) throw file.endedEarly()
  const length = lead.u16be(2)
  if (length < 2) throw corrupt(`The JPEG segment at byte ${offset} has a length of ${length}.`)
  return { marker, start: offset + 4, end: offset + 2 + length }
}

/** As `nextSegment`, for a walk: a picture must end before another starts. */
export function* nextInPicture(file: SegmentSource, previous: Segment): Parsing<Segment> {
  const segment = yield* nextSegment(file, previous)
  if (segment.marker !== Marker.SOI) return segment
  throw corrupt(`Another JPEG starts at byte ${segment.start - 2}, before this one ends.`)
}

/** After 0xFF: not a stuffed zero, a fill byte, or a marker that may stand within scan data. */
function startsSegment(code: number): boolean {
  return code > Marker.TEM && code !== PREFIX && (code < Marker.RST0 || code > Marker.RST7)
}

function* findMarker(file: SegmentSource, from: number, limit: number): Parsing<number> {
  for (let offset = from; offset < limit; ) {
    const bytes = yield* file.scan(offset, 2, limit - offset + 1)
    if (bytes.length < 2) throw file.endedEarly()
    const last = bytes.length - 1
    for (let at = bytes.indexOf(PREFIX); at >= 0 && at < last; at = bytes.indexOf(PREFIX, at + 1)) {
      if (startsSegment(bytes.u8(at + 1))) return offset + at
    }
    offset += last
  }
  throw corrupt(`The JPEG has no marker in the ${limit - from} bytes after byte ${from}.`)
}
