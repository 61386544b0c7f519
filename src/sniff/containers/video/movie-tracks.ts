import type { Bytes } from '../../bytes.ts'
import { unlessDamaged } from '../../failures.ts'
import type { Dimensions } from '../../info.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import {
  afterFields,
  type BoxSpan,
  childAt,
  FULL_BOX_BYTES,
  findChild,
  readStart,
  SAMPLE_ENTRY_BYTES,
  TABLE_START,
  visitChildren,
} from '../boxes.ts'
import { type Samples, SampleTables } from './movie-samples.ts'
import { type CodedFrame, readAvcFrame, readHevcFrame } from './sps.ts'
import { codecOf, orientationOf, type Picture, ratio } from './video.ts'

/** The part of a transformation matrix that turns and scales: (x, y) becomes (ax + cy, bx + dy). */
export type Matrix = readonly [a: number, b: number, c: number, d: number]

export const IDENTITY: Matrix = [1, 0, 0, 1]

const FIXED_POINT = 0x10000
const TRACK_HEADER_BYTES = 96
/** After a longer `mdia` box, the rest of a track is not worth the request that it may cost. */
const SHORT_MEDIA_BYTES = 32 * 1024
/** More than the fields that are read of any box in a sample entry. */
const CONFIGURATION_BYTES = 2048
/** H.263 fixes the shape of a pixel for its five standard picture formats. */
const H263_SIZES = ['128x96', '176x144', '352x288', '704x576', '1408x1152']
const H263_PIXEL_ASPECT = 12 / 11
/** MPEG-4's object types, as four-character codes. An `mp4v` entry may hold any of them. */
const OBJECT_TYPES: [first: number, last: number, code: string][] = [
  [0x20, 0x20, 'mp4v'],
  [0x21, 0x21, 'avc1'],
  [0x23, 0x23, 'hvc1'],
  [0x60, 0x65, 'm2v1'],
  [0x6c, 0x6c, 'jpeg'],
  [0x6d, 0x6d, 'png '],
  [0xb1, 0xb1, 'vp09'],
]

interface TrackHeader extends Dimensions {
  id: number
  enabled: boolean
  matrix: Matrix
}

interface SampleEntry extends Dimensions {
  /** The codec's four-character code. For an encrypted track it is the original one. */
  code: string
  pixelAspect?: number | undefined
  frame?: CodedFrame | undefined
  transfer?: number
}

/** What a `trak` box says, apart from the bulk of its sample tables. */
export interface Track {
  header?: TrackHeader | undefined
  /** What it holds: `vide`, `soun` and so on. */
  handler?: string
  /** The IDs of the tracks that hold its chapter titles and pictures. */
  chapters: number[]
  /** Of a video track. */
  entry?: SampleEntry | undefined
  /** Whether it is one still image, such as cover art. */
  isOneStill?: boolean
  /** Only if they were asked for. */
  samples: Samples | undefined
}

/** Fills in `track` as it goes, so that a file which is cut leaves what came before the cut. */
export function* readTrack(file: Reader, trak: BoxSpan, track: Track): Parsing<void> {
  for (let box = yield* childAt(file, trak); box; box = yield* childAt(file, trak, box.end)) {
    if (box.type === 'tkhd') {
      const body = yield* readStart(file, box, TRACK_HEADER_BYTES)
      track.header = unlessDamaged(() => parseTrackHeader(body))
    } else if (box.type === 'tref') {
      track.chapters = yield* readChapterIds(file, box)
    } else if (box.type === 'mdia') {
      yield* readMedia(file, box, track)
      if (track.header && box.end - box.start > SHORT_MEDIA_BYTES) return
    }
  }
}

export function newTrack(withSamples: boolean): Track {
  return { chapters: [], samples: withSamples ? { count: 0, end: 0 } : undefined }
}

function parseTrackHeader(tkhd: Bytes): TrackHeader {
  const isLong = tkhd.u8(0) === 1
  const matrixAt = isLong ? 52 : 40
  return {
    id: tkhd.u32be(isLong ? 20 : 12),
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
  for (let box = yield* childAt(file, mdia); box; box = yield* childAt(file, mdia, box.end)) {
    if (box.type === 'hdlr') {
      const hdlr = yield* readStart(file, box, FULL_BOX_BYTES + 8)
      track.handler = hdlr.toLatin1().slice(FULL_BOX_BYTES + 4)
    } else if (box.type === 'minf') {
      const isWanted = track.samples || (track.handler ?? 'vide') === 'vide'
      const stbl = isWanted && (yield* findChild(file, box, 'stbl'))
      if (stbl) yield* readSampleTable(file, stbl, track)
      if (track.handler) return
    }
  }
}

function* readSampleTable(file: Reader, stbl: BoxSpan, track: Track): Parsing<void> {
  const tables = track.samples && new SampleTables()
  for (let box = yield* childAt(file, stbl); box; box = yield* childAt(file, stbl, box.end)) {
    if (box.type === 'stsd' && (track.handler ?? 'vide') === 'vide') {
      track.entry = yield* readSampleEntry(file, box)
    } else if (box.type === 'stts' && track.entry && codecOf(track.entry.code).hasStillCodec) {
      // One run of one sample.
      const runs = yield* readStart(file, box, TABLE_START + 4)
      track.isOneStill = runs.has('\0\0\0\x01\0\0\0\x01', FULL_BOX_BYTES)
    } else if (tables) {
      yield* tables.take(file, box)
    }
    const { entry, isOneStill } = track
    const isKnown = entry && (isOneStill !== undefined || !codecOf(entry.code).hasStillCodec)
    if (isKnown && !tables) return
  }
  if (tables) track.samples = { count: tables.count, end: tables.end }
}

function* readSampleEntry(file: Reader, stsd: BoxSpan): Parsing<SampleEntry | undefined> {
  const first = yield* childAt(file, afterFields(stsd, TABLE_START))
  if (!first || first.end - first.start < SAMPLE_ENTRY_BYTES) return undefined
  const fields = yield* file.read(first.start, SAMPLE_ENTRY_BYTES)
  const entry: SampleEntry = { code: first.type, width: fields.u16be(24), height: fields.u16be(26) }
  yield* visitChildren(file, afterFields(first, SAMPLE_ENTRY_BYTES), function* (box) {
    if (box.type === 'sinf' || box.type === 'rinf') {
      const frma = yield* findChild(file, box, 'frma')
      if (frma && entry.code === first.type)
        entry.code = (yield* readStart(file, frma, 4)).toLatin1()
    } else {
      const body = yield* readStart(file, box, CONFIGURATION_BYTES)
      unlessDamaged(() => configure(entry, box.type, body))
    }
  })
  return entry
}

function configure(entry: SampleEntry, type: string, body: Bytes): void {
  if (type === 'pasp') entry.pixelAspect = ratio(body.u32be(0), body.u32be(4))
  else if (type === 'avcC') entry.frame = readAvcFrame(body)
  else if (type === 'hvcC') entry.frame = readHevcFrame(body)
  else if (type === 'colr' && body.has('ncl')) entry.transfer = body.u16be(6)
  else if (type === 'esds') entry.code = codeOfDescriptor(body)
}

/** The codec that an elementary stream descriptor names (ISO/IEC 14496-1, 7.2.6.5). */
function codeOfDescriptor(esds: Bytes): string {
  const afterLead = (tagAt: number) => {
    let at = tagAt + 1
    while (esds.u8(at) & 0x80) at++
    return at + 1
  }
  let at = afterLead(FULL_BOX_BYTES) + 2
  // The flags say which optional fields follow: a stream that it depends on, a URL, and a clock.
  const flags = esds.u8(at++)
  if (flags & 0x80) at += 2
  if (flags & 0x40) at += 1 + esds.u8(at)
  if (flags & 0x20) at += 2
  const type = esds.u8(afterLead(at))
  return OBJECT_TYPES.find(([first, last]) => first <= type && type <= last)?.[2] ?? ''
}

/** How a video track is shown. Nothing for a track of another kind. */
export function pictureOf({ handler, header, entry }: Track, movie: Matrix): Picture | undefined {
  if (handler !== 'vide' || !entry) return undefined
  const [a, b, c, d] = multiply(header?.matrix ?? IDENTITY, movie)
  const isMirrored = a * d < b * c
  // Mirroring comes first, and reverses the x axis.
  const angle = isMirrored ? Math.atan2(-b, -a) : Math.atan2(b, a)
  const stretch = ratio(Math.hypot(a, b), Math.hypot(c, d)) ?? 1
  const byMatrix = Math.abs(stretch - 1) > 0.01 ? stretch : undefined
  const { width, height } = frameSize(entry, header)
  return {
    width,
    height,
    pixelAspect:
      entry.pixelAspect ?? byMatrix ?? aspectOfHeader(entry, header) ?? aspectOfCodec(entry),
    orientation: orientationOf((angle * 180) / Math.PI, isMirrored),
    enabled: header?.enabled ?? true,
    transfer: entry.transfer,
    ...codecOf(entry.code),
  }
}

function multiply([a, b, c, d]: Matrix, [e, f, g, h]: Matrix): Matrix {
  return [a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h]
}

function frameSize(entry: SampleEntry, header: TrackHeader | undefined): Dimensions {
  const { frame } = entry
  if (!frame || frame.width <= 0 || frame.height <= 0) {
    return entry.width > 0 && entry.height > 0 ? entry : (header ?? entry)
  }
  // H.264 is coded in blocks of 16 pixels, and the container may crop the last of them.
  const crops = (stated: number, coded: number) =>
    stated <= coded && Math.ceil(stated / 16) === Math.ceil(coded / 16)
  const isCropped = crops(entry.width, frame.width) && crops(entry.height, frame.height)
  return isCropped && codecOf(entry.code).codec === 'h264' ? entry : frame
}

/** A track header whose size differs from the samples' asks for them to be stretched to its shape. */
function aspectOfHeader(entry: SampleEntry, header: TrackHeader | undefined): number | undefined {
  if (!header || (header.width === entry.width && header.height === entry.height)) return undefined
  return ratio(header.width * entry.height, header.height * entry.width)
}

/** What the codec's own data says, for when the container is silent. */
function aspectOfCodec({ code, width, height, frame }: SampleEntry): number {
  const isStandardH263 = codecOf(code).codec === 'h263' && H263_SIZES.includes(`${width}x${height}`)
  return isStandardH263 ? H263_PIXEL_ASPECT : (frame?.pixelAspect ?? 1)
}
