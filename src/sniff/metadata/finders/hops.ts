/** The ways in which finders get past image data without reading it. */
import type { Bytes } from '../../bytes.ts'
import { type BoxSpan, locateBox } from '../../containers/boxes.ts'
import type { Parsing } from '../../parsing.ts'
import { MAX_RECORD_BYTES, type Reader } from '../../reader.ts'

const KIB = 1024

/** Shorter pieces of image data are read through: a request to skip each one would cost more. */
const LONG_HOP_BYTES = 256 * KIB
/** How much room each attempt leaves for metadata after the pixels. Each costs a request. */
const METADATA_ROOM = [80 * KIB, 176 * KIB, 768 * KIB, 3072 * KIB]
/** To skip less is not worth the extra request that a failed proof costs. */
const MIN_SKIPPED_BYTES = 512 * KIB
export const UUID_BYTES = 16

/** A chunk's length, and where the next chunk starts. */
interface Span {
  length: number
  end: number
}

/** Given one of many pieces of image data, tells the source whether to read through them or skip. */
export function expectMoreLike(file: Reader, pieceBytes: number): void {
  file.expectScan(pieceBytes < LONG_HOP_BYTES ? Number.POSITIVE_INFINITY : 0)
}

/** Tells the source to fetch a short block in one request, although only parts of it will be read. */
export function expectWholeIfShort(file: Reader, { length, end }: Span): void {
  if (length < LONG_HOP_BYTES) file.expectScan(end)
}

/** The last bytes of a file, and the offset in the file at which they start. */
export interface Tail {
  bytes: Bytes
  start: number
}

/**
 * The offset after the last chunk of pixels, if a tail proves it. Otherwise `too short` if a longer
 * tail might prove it, and `unproven` if none would.
 */
export type Proof = number | 'too short' | 'unproven'

/**
 * Given the first of many chunks of pixels, says where the search should go on: after the last, if
 * the bytes before `end` prove where that is, and otherwise after the first.
 */
export function* skipPixels(
  file: Reader,
  first: Span,
  end: number,
  prove: (tail: Tail) => Proof,
): Parsing<number> {
  file.expectScan(0)
  let readFrom = end
  for (const room of METADATA_ROOM) {
    const length = room + first.length
    const start = end - length
    if (start - first.end < MIN_SKIPPED_BYTES || length > MAX_RECORD_BYTES) break
    // The source is asked only for the new part. The rest is still in the look-behind.
    yield* file.read(start, readFrom - start)
    readFrom = start
    const proof = prove({ bytes: yield* file.read(start, length), start })
    if (proof === 'unproven') break
    if (proof !== 'too short') return proof
  }
  return first.end
}

/** Where a chunk's type next stands in some bytes, or -1. */
export function indexOfType(bytes: Bytes, type: string, from: number): number {
  const letter = type.charCodeAt(0)
  let at = bytes.indexOf(letter, from)
  while (at >= 0 && !bytes.has(type, at)) at = bytes.indexOf(letter, at + 1)
  return at
}

/** The top-level box at an offset, or nothing where the file ends. Throws if it ends before. */
export function* boxAt(file: Reader, offset: number): Parsing<BoxSpan | undefined> {
  if (!Number.isFinite(offset) || file.isKnownToEndAt(offset)) return undefined
  // Reading from one byte earlier shows whether the file ends exactly here, or was cut before.
  const { length } = yield* file.peek(offset - 1, 9)
  if (length === 0) throw file.endedEarly()
  return length === 1 ? undefined : yield* locateBox(file, offset)
}

/** A UUID in the form in which `readUuid` gives it. */
export function uuid(written: string): string {
  return written.replace(/-?(..)/g, (_, pair) => String.fromCharCode(Number.parseInt(pair, 16)))
}

/** What kind of `uuid` box this is, one character a byte. */
export function* readUuid(file: Reader, box: BoxSpan): Parsing<string> {
  return (yield* file.read(box.start, UUID_BYTES)).toLatin1()
}
