import type { Bytes } from '../../bytes.ts'
import { unlessDamaged } from '../../failures.ts'
import type { Dimensions } from '../../info.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import {
  type BoxSpan,
  childAt,
  FULL_BOX_BYTES,
  findChild,
  readStart,
  TABLE_START,
} from '../boxes.ts'
import { readSampleEntry, type SampleEntry } from './movie-sample-entry.ts'
import { type Samples, SampleTables } from './movie-samples.ts'
import { type Clock, parseClock, Timeline, timeAt } from './movie-timing.ts'
import { codecOf } from './video.ts'

/** The part of a transformation matrix that turns and scales: (x, y) becomes (ax + cy, bx + dy). */
export type Matrix = readonly [a: number, b: number, c: number, d: number]

export const IDENTITY: Matrix = [1, 0, 0, 1]

const FIXED_POINT = 0x10000
const TRACK_HEADER_BYTES = 96
const MEDIA_HEADER_BYTES = 32
/** After a longer `mdia` box, the rest of a track is not worth the request that it may cost. */
const SHORT_MEDIA_BYTES = 32 * 1024
/** The box with which the media information of each kind of track starts. */
const HANDLERS_BY_HEADER = new Map([
  ['vmhd', 'vide'],
  ['smhd', 'soun'],
])

export interface TrackHeader extends Dimensions {
  id: number
  /** After the track's edits, in the movie's ticks; 0 if it is not stated. */
  duration: number
  enabled: boolean
  matrix: Matrix
}

/** What a `trak` box says, apart from the bulk of its sample tables. */
export interface Track {
  header?: TrackHeader | undefined
  /** What it holds: `vide`, `soun` and so on. */
  handler?: string | undefined
  clock?: Clock | undefined
  /** The IDs of the tracks that hold its chapter titles and pictures. */
  chapters: number[]
  /** Of a video track. */
  entry?: SampleEntry | undefined
  /** Whether it is one still image, such as cover art. */
  isOneStill?: boolean
  /** These two are there only for full detail. */
  samples?: Samples
  timeline?: Timeline
}

/** Fills in `track` as it goes, so that a file which is cut leaves what came before the cut. */
export function* readTrack(file: Reader, trak: BoxSpan, track: Track): Parsing<void> {
  for (let box = yield* childAt(file, trak); box; box = yield* childAt(file, trak, box.end)) {
    if (box.type === 'tkhd') {
      const body = yield* readStart(file, box, TRACK_HEADER_BYTES)
      track.header = unlessDamaged(() => parseTrackHeader(body))
    } else if (box.type === 'tref') {
      track.chapters = yield* readChapterIds(file, box)
    } else if (box.type === 'edts' && track.timeline) {
      yield* track.timeline.takeEdits(file, box)
    } else if (box.type === 'mdia') {
      yield* readMedia(file, box, track)
      if (track.header && !track.timeline && box.end - box.start > SHORT_MEDIA_BYTES) return
    }
  }
}

export function newTrack(withSamples: boolean): Track {
  if (!withSamples) return { chapters: [] }
  return { chapters: [], samples: { count: 0, end: 0 }, timeline: new Timeline() }
}

function parseTrackHeader(tkhd: Bytes): TrackHeader {
  const isLong = tkhd.u8(0) === 1
  const matrixAt = isLong ? 52 : 40
  return {
    id: tkhd.u32be(isLong ? 20 : 12),
    duration: timeAt(tkhd, isLong ? 28 : 20),
    enabled: (tkhd.u8(3) & 1) === 1,
    matrix: parseMatrix(tkhd, matrixAt),
    width: tkhd.u16be(matrixAt + 36),
    height: tkhd.u16be(matrixAt + 40),
  }
}

export function parseMatrix(bytes: Bytes, at: number): Matrix {
  const term = (index: number) => (bytes.u32be(at + 4 * index) | 0) / FIXED_POINT
  const matrix = [term(0), term(1), term(3), term(4)] as const
  // Some writers leave it all zeros.
  return matrix.some(Boolean) ? matrix : IDENTITY
}

function* readChapterIds(file: Reader, tref: BoxSpan): Parsing<number[]> {
  const chap = yield* findChild(file, tref, 'chap')
  if (!chap) return []
  const ids = yield* readStart(file, chap, 64)
  return Array.from({ length: ids.length >> 2 }, (_, index) => ids.u32be(4 * index))
}

function* readMedia(file: Reader, mdia: BoxSpan, track: Track): Parsing<void> {
  let hasHandlerBox = false
  for (let box = yield* childAt(file, mdia); box; box = yield* childAt(file, mdia, box.end)) {
    if (box.type === 'mdhd') {
      const mdhd = yield* readStart(file, box, MEDIA_HEADER_BYTES)
      track.clock = unlessDamaged(() => parseClock(mdhd))
    } else if (box.type === 'hdlr') {
      const hdlr = yield* readStart(file, box, FULL_BOX_BYTES + 8)
      track.handler = hdlr.toLatin1().slice(FULL_BOX_BYTES + 4)
      hasHandlerBox = true
    } else if (box.type === 'minf') {
      if (track.samples || mayBeVideo(track)) yield* readMediaInformation(file, box, track)
      if (hasHandlerBox && track.clock) return
    }
  }
}

function mayBeVideo({ handler = 'vide' }: Track): boolean {
  return handler === 'vide'
}

/** Where no `hdlr` box says what a track holds, players go by its other boxes, or by its codec. */
function* readMediaInformation(file: Reader, minf: BoxSpan, track: Track): Parsing<void> {
  let box = yield* childAt(file, minf)
  for (; box && box.type !== 'stbl'; box = yield* childAt(file, minf, box.end)) {
    track.handler ??= HANDLERS_BY_HEADER.get(box.type)
  }
  if (box) yield* readSampleTable(file, box, track)
  if (track.entry && codecOf(track.entry.code).codec) track.handler ??= 'vide'
}

function* readSampleTable(file: Reader, stbl: BoxSpan, track: Track): Parsing<void> {
  const tables = track.samples && new SampleTables()
  for (let box = yield* childAt(file, stbl); box; box = yield* childAt(file, stbl, box.end)) {
    if (box.type === 'stsd' && mayBeVideo(track)) {
      track.entry = yield* readSampleEntry(file, box)
    } else if (box.type === 'stts' && track.entry && codecOf(track.entry.code).hasStillCodec) {
      // One run of one sample.
      const runs = yield* readStart(file, box, TABLE_START + 4)
      track.isOneStill = runs.has('\0\0\0\x01\0\0\0\x01', FULL_BOX_BYTES)
    }
    if (tables) yield* tables.take(file, box)
    if (track.timeline) yield* track.timeline.takeTable(file, box)
    const { entry, isOneStill } = track
    const isKnown = entry && (isOneStill !== undefined || !codecOf(entry.code).hasStillCodec)
    if (isKnown && !tables) return
  }
  if (tables) track.samples = { count: tables.count, end: tables.end }
}
