import type { Bytes } from '../bytes.ts'
import { readExif } from '../containers/exif.ts'
import type { Directory } from '../containers/ifd.ts'
import { Marker, nextSegment, type Segment } from '../containers/jpeg-segments.ts'
import { CENTIMETRE, density, INCH } from '../density.ts'
import { corrupt, ignoreDamage, unsupported } from '../failures.ts'
import { BlankHeader, type Format, type Header, type Structure } from '../format.ts'
import type { Density } from '../info.ts'
import { notRead } from '../lookalike.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const EXIF_ID_BYTES = 6
/** Precision, lines and samples a line. */
const FRAME_FIELDS_BYTES = 5
/** The low bits of a frame's marker give its coding process. */
const PROCESS_MASK = 3
const PROGRESSIVE = 2
/** By the count of components. */
const MODELS = [undefined, 'gray', undefined, 'rgb', 'cmyk'] as const
const JFIF_BYTES = 12
const JFIF_UNITS = [undefined, INCH, CENTIMETRE]

/** ITU-T T.81, with JFIF and EXIF. */
export const jpeg: Format = {
  id: 'jpeg',
  mime: 'image/jpeg',
  extensions: ['jpg', 'jpeg', 'jpe', 'jfif', 'jif', 'pjpeg', 'pjp', 'mpo'],
  signatures: ['\xff\xd8\xff'],
  *parse(file: Reader): Parsing<Header> {
    let segment: Segment = { marker: Marker.SOI, start: 2, end: 2 }
    let frame: Header | undefined
    let hasExif = false
    let ifd0: Directory | undefined
    let jfifDpi: Density | undefined

    // EXIF belongs before the frame header, but decoders honour it anywhere before the first scan.
    while (!(frame && hasExif) && segment.marker !== Marker.SOS && segment.marker !== Marker.EOI) {
      try {
        segment = yield* nextSegment(file, segment)
      } catch (error) {
        if (!frame) throw error
        ignoreDamage(error)
        break
      }
      const { marker, start, end } = segment
      if (marker === Marker.APP0) {
        jfifDpi ??= parseJfif(yield* file.glance(start, Math.min(JFIF_BYTES, end - start)))
      } else if (marker === Marker.APP1 && !hasExif) {
        hasExif = (yield* file.read(start, Math.min(EXIF_ID_BYTES, end - start))).has('Exif\0')
        if (hasExif) ifd0 = yield* readExif(file, start + EXIF_ID_BYTES, end)
      } else if (isFrameHeader(marker) && !frame) {
        frame = parseFrameHeader(segment, yield* readFrameFields(file, segment))
      }
    }
    if (!frame) throw corrupt('The JPEG has no frame header before its image data or its end.')

    if (frame.height === 0) {
      while (segment.marker !== Marker.SOS) segment = yield* nextSegment(file, segment)
      segment = yield* nextSegment(file, segment)
      frame.height = yield* readNumberOfLines(file, segment)
    }
    frame.orientation = ifd0?.orientation()
    frame.dpi = jfifDpi ?? (ifd0 && (yield* ifd0.resolution(file)))
    frame.walk = () => walk(file, segment)
    return frame
  },
}

/** In a hierarchical file, DHP gives the whole image's size ahead of its smaller frames. */
function isFrameHeader(marker: number): boolean {
  if (marker > Marker.SOF15) return marker === Marker.DHP || marker === Marker.SOF55
  return marker !== Marker.DHT && marker !== Marker.JPG && marker !== Marker.DAC
}

/** The count of components follows the size, so a file may end without it. */
function* readFrameFields(file: Reader, { start }: Segment): Parsing<Bytes> {
  const fields = yield* file.peek(start, FRAME_FIELDS_BYTES + 1)
  if (fields.length < FRAME_FIELDS_BYTES) throw file.endedEarly()
  return fields
}

function parseFrameHeader({ marker, start, end }: Segment, fields: Bytes): Header {
  if (marker === Marker.SOF55) throw unsupported(notRead('a JPEG-LS image'))
  if (end - start < FRAME_FIELDS_BYTES) {
    throw corrupt('The JPEG frame header is too short to hold a size.')
  }
  const precision = fields.u8(0)
  if (precision < 2 || precision > 16) {
    throw corrupt(`The JPEG frame header gives a precision of ${precision} bits.`)
  }
  const header = new BlankHeader(fields.u16be(3), fields.u16be(1))
  header.animated = false
  header.alpha = false
  header.bitDepth = precision
  if (marker !== Marker.DHP) header.progressive = (marker & PROCESS_MASK) === PROGRESSIVE
  if (fields.length > FRAME_FIELDS_BYTES) header.colorModel = MODELS[fields.u8(FRAME_FIELDS_BYTES)]
  return header
}

/** A frame header may leave its height to a DNL segment after the first scan (B.2.5). */
function* readNumberOfLines(file: Reader, { marker, start }: Segment): Parsing<number> {
  if (marker !== Marker.DNL) throw corrupt('The JPEG has a height of 0 and no DNL segment.')
  return (yield* file.read(start, 2)).u16be(0)
}

function parseJfif(jfif: Bytes): Density | undefined {
  if (jfif.length < JFIF_BYTES || !jfif.has('JFIF\0')) return undefined
  return density(jfif.u16be(8), jfif.u16be(10), JFIF_UNITS[jfif.u8(7)])
}

function* walk(file: Reader, from: Segment): Parsing<Structure> {
  let segment = from
  let scanned = false
  while (segment.marker !== Marker.EOI) {
    if (segment.marker === Marker.SOI) throw corrupt('Another JPEG starts before this one ends.')
    scanned ||= segment.marker === Marker.SOS || segment.marker === Marker.DNL
    segment = yield* nextSegment(file, segment)
  }
  if (!scanned) throw corrupt('The JPEG has no scan.')
  return { end: segment.end, frames: 1 }
}
