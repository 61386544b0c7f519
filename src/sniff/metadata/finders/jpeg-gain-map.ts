import type { IndexedPicture } from '../../containers/jpeg/parts.ts'
import {
  Marker,
  nextSegment,
  PICTURE_START,
  type Segment,
  startOfImage,
} from '../../containers/jpeg/segments.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import type { Findings } from '../findings.ts'

export const ISO_GAIN_MAP_ID = 'urn:iso:std:iso:ts:21496:-1'

const MAX_PICTURES = 16
/** Picture types. Previews and the frames of a panorama or a stereo pair have others. */
const GAIN_MAP_TYPES = [0, 0x050000]
/** How a gain map names itself: Apple's way, Adobe's and Google's, and ISO's. */
const GAIN_MAP_SIGNS = ['aux:hdrgainmap', 'HDRGainMapVersion', 'hdr-gain-map', ISO_GAIN_MAP_ID]
const SAMPLE_BYTES = 4096

/** What the segments before the primary image's first scan say about further pictures. */
export interface GainMapClues {
  /** From the MPF index. */
  pictures: IndexedPicture[]
  hasIsoSegment: boolean
}

/**
 * Whether a gain map follows the primary image, whose header ends with `last`. The map itself must
 * be found, because resizers drop it and keep the metadata that announces it.
 */
export function* hasGainMap(
  file: Reader,
  found: Findings,
  { pictures, hasIsoSegment }: GainMapClues,
  last: Segment,
): Parsing<boolean> {
  const announcing = found.xmp.find((packet) => packet.has('hdrgm:Version'))
  const offsets = pictures
    .filter(({ type }) => GAIN_MAP_TYPES.includes(type))
    .slice(0, MAX_PICTURES)
    .map(({ offset }) => offset)
  // Without an index, Google's container directory says that the map is next after the image.
  const hasDirectory = [...(announcing?.keys() ?? [])].some((name) => name.endsWith(':Directory'))
  if (pictures.length === 0 && hasDirectory) offsets.push(yield* endOfImage(file, last))

  for (const offset of offsets.sort((a, b) => a - b)) {
    if (!(yield* file.peek(offset, PICTURE_START.length)).has(PICTURE_START)) continue
    if (announcing || hasIsoSegment || (yield* callsItselfGainMap(file, found, offset))) return true
  }
  return false
}

function* endOfImage(file: Reader, from: Segment): Parsing<number> {
  file.expectScan()
  let segment = from
  while (segment.marker !== Marker.EOI) segment = yield* nextSegment(file, segment)
  return segment.end
}

/** Apple's primary image does not announce its gain map. */
function* callsItselfGainMap(file: Reader, found: Findings, offset: number): Parsing<boolean> {
  let segment = startOfImage(offset)
  while (segment.marker !== Marker.SOS && segment.marker !== Marker.EOI) {
    segment = yield* nextSegment(file, segment)
    const { marker, start, end } = segment
    if (marker < Marker.APP1 || marker > Marker.APP15) continue
    found.spend('bytes', SAMPLE_BYTES)
    const sample = (yield* file.read(start, Math.min(SAMPLE_BYTES, end - start))).toLatin1()
    if (GAIN_MAP_SIGNS.some((sign) => sample.includes(sign))) return true
  }
  return false
}
