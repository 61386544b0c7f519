import type { ImgpeekError } from '../../../base/errors.ts'
import type { Bytes } from '../../bytes.ts'
import { corrupt, pastLimit } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'

// EBML (RFC 8794), and the top level of the Matroska files that are written in it (RFC 9559).

export const Id = {
  Void: 0xec,
  Crc32: 0xbf,
  Segment: 0x18538067,
  SeekHead: 0x114d9b74,
  Seek: 0x4dbb,
  SeekID: 0x53ab,
  SeekPosition: 0x53ac,
  Info: 0x1549a966,
  TimestampScale: 0x2ad7b1,
  Duration: 0x4489,
  Cluster: 0x1f43b675,
  Timestamp: 0xe7,
  SilentTracks: 0x5854,
  Position: 0xa7,
  PrevSize: 0xab,
  SimpleBlock: 0xa3,
  BlockGroup: 0xa0,
  Block: 0xa1,
  BlockDuration: 0x9b,
  EncryptedBlock: 0xaf,
  Tracks: 0x1654ae6b,
  TrackEntry: 0xae,
  TrackNumber: 0xd7,
  TrackUID: 0x73c5,
  DefaultDuration: 0x23e383,
  TrackType: 0x83,
  FlagEnabled: 0xb9,
  CodecID: 0x86,
  CodecPrivate: 0x63a2,
  Video: 0xe0,
  StereoMode: 0x53b8,
  PixelWidth: 0xb0,
  PixelHeight: 0xba,
  PixelCropBottom: 0x54aa,
  PixelCropTop: 0x54bb,
  PixelCropLeft: 0x54cc,
  PixelCropRight: 0x54dd,
  DisplayWidth: 0x54b0,
  DisplayHeight: 0x54ba,
  DisplayUnit: 0x54b2,
  Colour: 0x55b0,
  TransferCharacteristics: 0x55ba,
  Projection: 0x7670,
  ProjectionType: 0x7671,
  ProjectionPoseYaw: 0x7673,
  ProjectionPosePitch: 0x7674,
  ProjectionPoseRoll: 0x7675,
  Cues: 0x1c53bb6b,
  CuePoint: 0xbb,
  CueTrackPositions: 0xb7,
  CueClusterPosition: 0xf1,
  Attachments: 0x1941a469,
  Chapters: 0x1043a770,
  Tags: 0x1254c367,
  Tag: 0x7373,
  Targets: 0x63c0,
  TagTrackUID: 0x63c5,
  SimpleTag: 0x67c8,
  TagName: 0x45a3,
  TagString: 0x4487,
} as const

export const SEGMENT_CHILDREN: ReadonlySet<number> = new Set([
  ...[Id.SeekHead, Id.Info, Id.Tracks, Id.Cluster, Id.Cues],
  ...[Id.Attachments, Id.Chapters, Id.Tags, Id.Void, Id.Crc32],
])

export const TrackType = { Video: 1, Audio: 2, Subtitle: 0x11 } as const

/** The longest ID and the longest size. */
const MAX_LEAD_BYTES = 4 + 8
const MAX_ELEMENTS = 100_000
/** The memory that an element takes besides its own bytes. */
const ELEMENT_OBJECT_BYTES = 128

/** An element that has not been read. */
export interface ElementSpan {
  id: number
  /** Where its body starts. */
  start: number
  /** `Infinity` if its size is unknown, as in a live recording. */
  end: number
}

/** The element at an offset, or nothing if the file ends at or before that offset. */
export function* elementAt(file: Reader, offset: number): Parsing<ElementSpan | undefined> {
  if (file.isKnownToEndAt(offset)) return undefined
  const lead = yield* file.peek(offset, MAX_LEAD_BYTES)
  if (lead.length === 0) return undefined
  const element = parseLead(lead, 0)
  if (!element) throw file.endedEarly()
  return { id: element.id, start: offset + element.start, end: offset + element.end }
}

export function* findSegment(file: Reader): Parsing<ElementSpan> {
  for (let offset = 0; ; ) {
    const element = yield* elementAt(file, offset)
    if (!element) throw file.endedEarly()
    if (element.id === Id.Segment) return element
    offset = endOf(element)
  }
}

/** The end of an element that must state its size, and must end by `parentEnd`. */
export function endOf({ end }: ElementSpan, parentEnd = end): number {
  if (!Number.isFinite(end)) throw corrupt('An element that needs a size does not state one.')
  if (end > parentEnd) throw longerThanParent()
  return end
}

export function* readInteger(file: Reader, { start, end }: ElementSpan): Parsing<number> {
  if (end - start > 8) throw corrupt('An integer element is over 8 bytes long.')
  return (yield* file.read(start, end - start)).uint(0, end - start)
}

/** Counts the elements that one parser takes into memory, and throws past the limit. */
export class ElementBudget {
  private readonly file: Reader
  private left = MAX_ELEMENTS

  constructor(file: Reader) {
    this.file = file
  }

  spend(): void {
    if (--this.left < 0) throw pastLimit(`The header has over ${MAX_ELEMENTS} elements.`)
    this.file.noteKept(ELEMENT_OBJECT_BYTES)
  }
}

export function* readMaster(
  file: Reader,
  element: ElementSpan,
  budget: ElementBudget,
): Parsing<Master> {
  return new Master(yield* file.read(element.start, endOf(element) - element.start), budget)
}

/** The offsets that a SeekHead gives for the elements with an ID. */
export function positionsOf(seekHead: Master, id: number, segment: ElementSpan): number[] {
  return seekHead
    .masters(Id.Seek)
    .filter((seek) => seek.integer(Id.SeekID) === id)
    .map((seek) => segment.start + (seek.integer(Id.SeekPosition) ?? 0))
}

/** An element in memory that holds others. Where several have one ID, the first counts. */
export class Master {
  private readonly children: { id: number; body: Bytes }[] = []
  private readonly budget: ElementBudget

  constructor(body: Bytes, budget: ElementBudget) {
    this.budget = budget
    // Zeros are padding: no ID starts with one.
    for (let at = 0; at < body.length && body.u8(at) !== 0; ) {
      const child = parseLead(body, at)
      if (!child || child.end > body.length) throw longerThanParent()
      const { id, start, end } = child
      budget.spend()
      this.children.push({ id, body: body.slice(start, end - start) })
      at = end
    }
  }

  bytes(id: number): Bytes | undefined {
    return this.children.find((child) => child.id === id)?.body
  }

  masters(id: number): Master[] {
    return this.children
      .filter((child) => child.id === id)
      .map(({ body }) => new Master(body, this.budget))
  }

  lastMaster(id: number): Master | undefined {
    const body = this.children.findLast((child) => child.id === id)?.body
    return body && new Master(body, this.budget)
  }

  /** An empty element stands for its default, so it gives nothing. */
  integer(id: number): number | undefined {
    const body = this.bytes(id)
    return body?.length && body.length <= 8 ? body.uint(0, body.length) : undefined
  }

  float(id: number): number | undefined {
    const data = this.bytes(id)?.toUint8Array()
    if (data?.length !== 4 && data?.length !== 8) return undefined
    const view = new DataView(data.buffer, data.byteOffset, data.length)
    return data.length === 4 ? view.getFloat32(0) : view.getFloat64(0)
  }
}

function longerThanParent(): ImgpeekError {
  return corrupt('An element is longer than the element that holds it.')
}

/** An element's ID and size. Nothing if the bytes end within them. */
function parseLead(bytes: Bytes, at: number): ElementSpan | undefined {
  const idBytes = lengthOfVint(bytes.u8(at), 4)
  const sizeAt = at + idBytes
  if (sizeAt >= bytes.length) return undefined
  const sizeBytes = lengthOfVint(bytes.u8(sizeAt), 8)
  const start = sizeAt + sizeBytes
  if (start > bytes.length) return undefined

  const mask = 0xff >> sizeBytes
  let size = bytes.u8(sizeAt) & mask
  let isAllOnes = size === mask
  for (let i = sizeAt + 1; i < start; i++) {
    size = size * 256 + bytes.u8(i)
    isAllOnes &&= bytes.u8(i) === 0xff
  }
  const end = isAllOnes ? Number.POSITIVE_INFINITY : start + size
  return { id: bytes.uint(at, idBytes), start, end }
}

/** The leading zeros of a variable-length integer tell how many more bytes it has. */
export function lengthOfVint(firstByte: number, most: number): number {
  const length = Math.clz32(firstByte) - 23
  if (length > most) throw corrupt('An element has an invalid ID or size.')
  return length
}
