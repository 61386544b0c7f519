import { type BoxSpan, locateBox } from '../../containers/boxes.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'

/** Shorter pieces of image data are read through: a request to skip each one would cost more. */
const LONG_HOP_BYTES = 256 * 1024
export const UUID_BYTES = 16

/** Tells the source whether to read straight on, given one piece of image data among many. */
export function expectMoreLike(file: Reader, pieceBytes: number): void {
  file.expectScan(pieceBytes < LONG_HOP_BYTES ? Number.POSITIVE_INFINITY : 0)
}

/** The top-level box at an offset, or nothing where the file ends. Throws if it ends before. */
export function* boxAt(file: Reader, offset: number): Parsing<BoxSpan | undefined> {
  if (!Number.isFinite(offset) || file.isKnownToEndAt(offset)) return undefined
  // The byte before tells a file that ends here from one that was cut. A box needs eight more.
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
