import type { ImgpeekError } from '../../../base/errors.ts'
import { placingCut } from '../../damage.ts'
import { asDamage, corrupt } from '../../failures.ts'
import type { Structure } from '../../format.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { TailReader } from '../../tail.ts'
import type { DeclaredParts } from './parts.ts'
import { samsungTrailerLength } from './samsung-trailer.ts'
import { Marker, nextInPicture, type Segment } from './segments.ts'
import { checkParts } from './trailers.ts'

/** How far a JPEG has been read. */
export interface Progress {
  segment: Segment
  hasScan: boolean
  /** The error that stopped the parser. It is kept because a stream cannot read those bytes again. */
  damage: ImgpeekError | undefined
  /** What the header says will follow the image. It is collected only for `detail=full`. */
  parts: DeclaredParts | undefined
}

/** Walks to the JPEG's end, and through the parts that it says follow it. */
export function* walkJpeg(file: Reader, progress: Progress): Parsing<Structure> {
  yield* placingCut(file, findScan(file, progress), () => 'before its image data')
  const place = () => 'inside its image data and before its end marker'
  const { end, isMarked } = yield* placingCut(file, walkScans(file, progress.segment), place)
  if (isMarked && progress.parts) yield* checkParts(file, end, progress.parts)
  return { end, frames: 1 }
}

/** Moves on to the first scan, unless that has been reached. */
export function* findScan(file: Reader, progress: Progress): Parsing<void> {
  if (progress.damage) throw progress.damage
  while (!progress.hasScan && progress.segment.marker !== Marker.SOS) {
    if (progress.segment.marker === Marker.EOI) {
      throw corrupt(`The JPEG ends at byte ${progress.segment.end} without a scan.`)
    }
    progress.segment = yield* nextInPicture(file, progress.segment)
    if (progress.parts) yield* progress.parts.note(file, progress.segment)
  }
  progress.hasScan = true
}

/** Samsung's panoramas have no end marker: their trailer starts where the last scan stops. */
function* walkScans(file: Reader, first: Segment): Parsing<{ end: number; isMarked: boolean }> {
  const reader = new TailReader(file, first.end)
  let segment = first
  let scanStart = first.end
  let scanEnd: number | undefined
  try {
    while (segment.marker !== Marker.EOI) {
      if (segment.marker === Marker.SOS) [scanStart, scanEnd] = [segment.end, undefined]
      segment = yield* nextInPicture(reader, segment)
      scanEnd ??= reader.position
    }
    return { end: segment.end, isMarked: true }
  } catch (error) {
    const damage = asDamage(error)
    const trailerLength = samsungTrailerLength(yield* reader.lastBytes())
    const end = (yield* file.size()) - (trailerLength ?? Number.POSITIVE_INFINITY)
    if (end <= scanStart || end > (scanEnd ?? reader.position)) throw damage
    return { end, isMarked: false }
  }
}
