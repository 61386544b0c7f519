import type { Bytes } from '../bytes.ts'
import { DeclaredParts } from '../containers/jpeg/parts.ts'
import {
  EXIF_ID_BYTES,
  Marker,
  nextInPicture,
  nextSegment,
  type Segment,
  startOfImage,
} from '../containers/jpeg/segments.ts'
import { findScan, type Progress, walkJpeg } from '../containers/jpeg/walk.ts'
import { readExif } from '../containers/tiff/exif.ts'
import type { Directory } from '../containers/tiff/ifd.ts'
import { isCut } from '../damage.ts'
import { CENTIMETRE, density, INCH } from '../density.ts'
import { asDamage, corrupt, unsupported } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Density, Detail } from '../info.ts'
import { notRead } from '../lookalike.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

/** Precision, lines and samples a line. */
const FRAME_FIELDS_BYTES = 5
/** The low bits of a frame's marker give its coding process. */
const PROCESS_MASK = 3
const PROGRESSIVE = 2
/** By the count of components. */
const MODELS = [undefined, 'gray', undefined, 'rgb', 'cmyk'] as const
/** libjpeg's limit. A greater height is a scanner's placeholder for a sheet of unknown length. */
const MAX_DECODED_HEIGHT = 65_500
const JFIF_BYTES = 12
const JFIF_UNITS = [undefined, INCH, CENTIMETRE]

/** ITU-T T.81, with JFIF and EXIF. */
export const jpeg: Format = {
  id: 'jpeg',
  mime: 'image/jpeg',
  extensions: ['jpg', 'jpeg', 'jpe', 'jfif', 'jif', 'pjpeg', 'pjp', 'mpo'],
  signatures: ['\xff\xd8\xff'],
  *parse(file: Reader, detail: Detail): Parsing<Header> {
    const progress: Progress = {
      segment: startOfImage(0),
      hasScan: false,
      damage: undefined,
      parts: detail === 'full' ? new DeclaredParts() : undefined,
    }
    let { segment } = progress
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
        progress.damage = asDamage(error)
        break
      }
      const { marker, start, end } = segment
      if (progress.parts) yield* progress.parts.note(file, segment)
      if (marker === Marker.APP0) {
        jfifDpi ??= parseJfif(yield* file.glance(start, Math.min(JFIF_BYTES, end - start)))
      } else if (marker === Marker.APP1 && !hasExif) {
        hasExif = (yield* file.read(start, Math.min(EXIF_ID_BYTES, end - start))).has('Exif\0')
        if (hasExif) ifd0 = yield* readExif(file, start + EXIF_ID_BYTES, end)
      } else if (isFrameHeader(marker) && !frame) {
        // The count of components follows the size, so a file may end without it.
        const fields = yield* file.peek(start, FRAME_FIELDS_BYTES + 1)
        if (fields.length < FRAME_FIELDS_BYTES) throw file.endedEarly()
        frame = parseFrameHeader(segment, fields)
      }
    }
    if (!frame) throw corrupt('The JPEG has no frame header before its image data or its end.')

    progress.segment = segment
    if (frame.height === 0 || frame.height > MAX_DECODED_HEIGHT) {
      frame.height = yield* readTrueHeight(file, progress, frame.height)
    }
    frame.orientation = ifd0?.orientation()
    frame.dpi = jfifDpi ?? (ifd0 && (yield* ifd0.resolution(file)))
    frame.walk = () => walkJpeg(file, progress)
    return frame
  },
}

/** In a hierarchical file, DHP gives the whole image's size ahead of its smaller frames. */
function isFrameHeader(marker: number): boolean {
  if (marker > Marker.SOF15) return marker === Marker.DHP || marker === Marker.SOF55
  return marker !== Marker.DHT && marker !== Marker.JPG && marker !== Marker.DAC
}

function parseFrameHeader({ marker, start, end }: Segment, fields: Bytes): Header {
  if (marker === Marker.SOF55) throw unsupported(notRead('a JPEG-LS image'), 'image/jls')
  if (end - start < FRAME_FIELDS_BYTES) {
    throw corrupt('The JPEG frame header is too short to hold a size.')
  }
  const precision = fields.u8(0)
  if (precision < 2 || precision > 16) {
    throw corrupt(`The JPEG frame header gives a precision of ${precision} bits.`)
  }
  return {
    width: fields.u16be(3),
    height: fields.u16be(1),
    animated: false,
    alpha: false,
    bitDepth: precision,
    progressive: marker === Marker.DHP ? undefined : (marker & PROCESS_MASK) === PROGRESSIVE,
    colorModel:
      fields.length > FRAME_FIELDS_BYTES ? MODELS[fields.u8(FRAME_FIELDS_BYTES)] : undefined,
  }
}

/** A frame header may leave its height to a DNL segment after the first scan (B.2.5). */
function* readTrueHeight(file: Reader, progress: Progress, placeholder: number): Parsing<number> {
  try {
    yield* findScan(file, progress)
    progress.segment = yield* nextInPicture(file, progress.segment)
  } catch (error) {
    if (isCut(error)) throw error
    progress.damage = asDamage(error)
  }
  const { marker, start } = progress.segment
  const lines = marker === Marker.DNL ? (yield* file.read(start, 2)).u16be(0) : 0
  if (lines + placeholder === 0) throw corrupt('The JPEG has a height of 0 and no DNL segment.')
  return lines || placeholder
}

function parseJfif(jfif: Bytes): Density | undefined {
  if (jfif.length < JFIF_BYTES || !jfif.has('JFIF\0')) return undefined
  return density(jfif.u16be(8), jfif.u16be(10), JFIF_UNITS[jfif.u8(7)])
}
