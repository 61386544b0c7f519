import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Directory, entryBytes } from './ifd.ts'

const HEADER_BYTES = 8
/** A JPEG segment holds 64 KiB. A PNG chunk may hold more, but IFD0 does not lie that deep. */
const MAX_BLOCK_BYTES = 1024 * 1024

/**
 * IFD0 of the EXIF block between two offsets, or nothing if the block is broken. Every read starts
 * at the block's start, so the caller can still read all of it afterwards.
 */
export function* readExif(
  file: Reader,
  start: number,
  end: number,
): Parsing<Directory | undefined> {
  const length = Math.min(end - start, MAX_BLOCK_BYTES)
  if (length < HEADER_BYTES) return undefined
  const header = yield* file.read(start, HEADER_BYTES)
  const littleEndian = header.has('II*\0')
  if (!littleEndian && !header.has('MM\0*')) return undefined

  const countAt = header.uint(4, 4, littleEndian)
  const entriesAt = countAt + 2
  if (countAt < HEADER_BYTES || entriesAt > length) return undefined
  const layout = { start, end, littleEndian, offsetBytes: 4 }
  const count = (yield* file.read(start, entriesAt)).uint(countAt, 2, littleEndian)
  const block = yield* file.read(start, Math.min(length, entriesAt + count * entryBytes(layout)))
  return new Directory(block.slice(entriesAt), layout)
}
