import { Marker, nextSegment, startOfImage } from '../../containers/jpeg-segments.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import type { Block } from '../block.ts'
import { openTiff } from '../blocks/tiff-structure.ts'
import type { Findings } from '../findings.ts'

export const MPF_ID = 'MPF\0'
export const ISO_GAIN_MAP_ID = 'urn:iso:std:iso:ts:21496:-1'

const MP_ENTRY_TAG = 0xb002
const MP_ENTRY_BYTES = 16
const MAX_PICTURES = 16
const TYPE_MASK = 0xffffff
/** Picture types. Previews and the frames of a panorama or a stereo pair have others. */
const GAIN_MAP_TYPES = [0, 0x050000]
const APP15 = 0xef
/** How a gain map names itself: Apple's way, Adobe's and Google's, and ISO's. */
const GAIN_MAP_SIGNS = ['aux:hdrgainmap', 'HDRGainMapVersion', 'hdr-gain-map', ISO_GAIN_MAP_ID]
const SAMPLE_BYTES = 4096

/** Where the further pictures that may be gain maps start, from an MPF segment (CIPA DC-007). */
export function* readPictureOffsets(
  found: Findings,
  segment: Block,
  start: number,
): Parsing<number[]> {
  const tiff = yield* openTiff(segment, found)
  const field = (yield* tiff.directory(tiff.firstAt)).field(MP_ENTRY_TAG)
  if (!field) return []
  const entries = yield* tiff.values(field)
  const offsets: number[] = []
  for (let at = MP_ENTRY_BYTES; at + MP_ENTRY_BYTES <= entries.length; at += MP_ENTRY_BYTES) {
    if (!GAIN_MAP_TYPES.includes(entries.uint(at, 4, field.littleEndian) & TYPE_MASK)) continue
    offsets.push(start + MPF_ID.length + entries.uint(at + 8, 4, field.littleEndian))
  }
  return offsets.slice(0, MAX_PICTURES).sort((a, b) => a - b)
}

/** Ultra HDR says so in the primary image's XMP. Apple says so only in the gain map's own. */
export function* findGainMap(file: Reader, found: Findings, pictures: number[]): Parsing<void> {
  if (found.xmp.some((packet) => packet.has('hdrgm:Version'))) found.color.gainMap = true
  for (const offset of pictures) {
    if (!found.color.gainMap && (yield* isGainMap(file, found, offset))) found.color.gainMap = true
  }
}

function* isGainMap(file: Reader, found: Findings, offset: number): Parsing<boolean> {
  // An editor may have dropped the picture and kept the index.
  if (!(yield* file.peek(offset, 3)).has('\xff\xd8\xff')) return false
  let segment = startOfImage(offset)
  while (segment.marker !== Marker.SOS && segment.marker !== Marker.EOI) {
    segment = yield* nextSegment(file, segment)
    const { marker, start, end } = segment
    if (marker < Marker.APP1 || marker > APP15) continue
    found.spend('bytes', SAMPLE_BYTES)
    const sample = (yield* file.read(start, Math.min(SAMPLE_BYTES, end - start))).toLatin1()
    if (GAIN_MAP_SIGNS.some((sign) => sample.includes(sign))) return true
  }
  return false
}
