import type { Bytes } from '../bytes.ts'
import { corrupt, pastLimit } from '../failures.ts'
import type { Parsing } from '../parsing.ts'
import { MAX_RECORD_BYTES, type Reader } from '../reader.ts'

const LEAD_BYTES = 8
const LARGE_LEAD_BYTES = 16
/** Values of the size field that are not sizes (ISO/IEC 14496-12, 4.2). */
const TO_END_OF_FILE = 0
const LARGE_SIZE = 1
const MAX_CHILDREN = 100_000
/** The memory that one `Box` takes. Thousands of tiny boxes take more than their own bytes. */
const BOX_OBJECT_BYTES = 64

/** The version and flags with which a full box starts. */
export const FULL_BOX_BYTES = 4
/** Where a table's entries start: after the version and flags, and the count of entries. */
export const TABLE_START = FULL_BOX_BYTES + 4
/** The fixed fields of a VisualSampleEntry, which its boxes follow. */
export const SAMPLE_ENTRY_BYTES = 78

/** A box of an ISO base media, JPEG 2000 or JPEG XL file, not yet read. */
export interface BoxSpan {
  type: string
  /** Where its body starts. */
  start: number
  /** `Infinity` for a box that runs to the end of the file. */
  end: number
}

/** A box that is in memory. Most are only passed over, so nothing is made of one until asked for. */
export class Box {
  private readonly parent: Bytes
  private readonly at: number
  private readonly size: number

  constructor(parent: Bytes, at: number, size: number) {
    this.parent = parent
    this.at = at
    this.size = size
  }

  is(type: string): boolean {
    return this.parent.has(type, this.at + 4)
  }

  get body(): Bytes {
    const lead = leadBytes(this.parent, this.at)
    return this.parent.slice(this.at + lead, this.size - lead)
  }
}

export function* locateBox(file: Reader, offset: number): Parsing<BoxSpan> {
  if (offset === Number.POSITIVE_INFINITY) {
    throw corrupt('A box of size 0 takes the rest of the file before the image size is given.')
  }
  let lead = yield* file.read(offset, LEAD_BYTES)
  if (lead.u32be(0) === LARGE_SIZE) lead = yield* file.read(offset, LARGE_LEAD_BYTES)
  const size = lead.u32be(0) === TO_END_OF_FILE ? Number.POSITIVE_INFINITY : boxSize(lead, 0)
  return { type: lead.fourcc(4), start: offset + lead.length, end: offset + size }
}

export function readBody(file: Reader, { start, end }: BoxSpan): Parsing<Bytes> {
  return Number.isFinite(end) ? file.read(start, end - start) : file.peek(start, MAX_RECORD_BYTES)
}

/** Up to `most` bytes from the start of a box's body. */
export function readStart(file: Reader, { start, end }: BoxSpan, most: number): Parsing<Bytes> {
  return file.read(start, Math.min(most, end - start))
}

/**
 * The box at an offset inside `parent`, or nothing after the last. It is as lenient as players are:
 * padding ends the list, and a box that claims to be longer than its parent ends with it.
 */
export function* childAt(
  file: Reader,
  parent: BoxSpan,
  offset = parent.start,
): Parsing<BoxSpan | undefined> {
  if (offset + LEAD_BYTES > parent.end || !Number.isFinite(offset)) return undefined
  const lead = yield* file.peek(offset, LEAD_BYTES)
  if (lead.length < LEAD_BYTES) {
    if (Number.isFinite(parent.end)) throw file.endedEarly()
    return undefined
  }
  const size = lead.u32be(0)
  if (size < LEAD_BYTES && size !== LARGE_SIZE) return undefined
  const { type, start, end } = yield* locateBox(file, offset)
  return start > parent.end ? undefined : { type, start, end: Math.min(end, parent.end) }
}

/** Runs `visit` on each box inside `parent`. What it does not read of a box is stepped over. */
export function* visitChildren(
  file: Reader,
  parent: BoxSpan,
  visit: (box: BoxSpan) => Parsing<void>,
): Parsing<void> {
  let box = yield* childAt(file, parent)
  for (; box; box = yield* childAt(file, parent, box.end)) yield* visit(box)
}

/** The first box of a type inside `parent`, found without reading the boxes before it. */
export function* findChild(
  file: Reader,
  parent: BoxSpan,
  type: string,
): Parsing<BoxSpan | undefined> {
  let box = yield* childAt(file, parent)
  while (box && box.type !== type) box = yield* childAt(file, parent, box.end)
  return box
}

/** A box without the first `length` bytes of its body: the fields that its children follow. */
export function afterFields(box: BoxSpan, length: number): BoxSpan {
  return { ...box, start: Math.min(box.start + length, box.end) }
}

/** The boxes that fill a body from `from` on. */
export function children(body: Bytes, from = 0): Box[] {
  const boxes: Box[] = []
  for (let at = from; at + LEAD_BYTES <= body.length; ) {
    const size = boxSize(body, at)
    if (at + size > body.length) throw corrupt('A box is longer than the box that holds it.')
    if (boxes.length === MAX_CHILDREN) throw pastLimit(`A box holds over ${MAX_CHILDREN} others.`)
    boxes.push(new Box(body, at, size))
    at += size
  }
  return boxes
}

/** Like `children`, for a list that the parser keeps while it reads on. */
export function keptChildren(file: Reader, body: Bytes, from = 0): Box[] {
  const boxes = children(body, from)
  file.noteKept(boxes.length * BOX_OBJECT_BYTES)
  return boxes
}

/** The body of the first box of a type. */
export function find(boxes: readonly Box[], type: string): Bytes | undefined {
  for (const box of boxes) if (box.is(type)) return box.body
  return undefined
}

/** The boxes inside the first box of a type; none if there is no such box. */
export function inside(boxes: readonly Box[], type: string, from = 0): Box[] {
  const body = find(boxes, type)
  return body ? children(body, from) : []
}

function leadBytes(bytes: Bytes, at: number): number {
  return bytes.u32be(at) === LARGE_SIZE ? LARGE_LEAD_BYTES : LEAD_BYTES
}

function boxSize(bytes: Bytes, at: number): number {
  const field = bytes.u32be(at)
  const isLarge = field === LARGE_SIZE
  const size = isLarge ? bytes.uint(at + LEAD_BYTES, 8) : field
  if (size < (isLarge ? LARGE_LEAD_BYTES : LEAD_BYTES)) {
    throw corrupt(`A box has a size of ${size}, less than its own header.`)
  }
  return size
}
