import type { ReadOptions } from './read-options.ts'
import { HEAD_BYTES, type Window } from './window.ts'

const KIB = 1024

/**
 * The minimum lengths of the first request, the second, and so on. The last one repeats. One or two
 * requests nearly always reach a header. A file that needs more has a long chain of metadata, and
 * for that, round trips cost more than bytes.
 */
const HEADER_LENGTHS = [HEAD_BYTES, 16 * KIB, 64 * KIB, 256 * KIB, 1024 * KIB]
const METADATA_LENGTHS = [24 * KIB, ...HEADER_LENGTHS.slice(1)]
const SCAN_LENGTHS = [1024 * KIB, 8192 * KIB]
/** Extra bytes after a block of metadata, so that the same request also brings the next record. */
const FOLLOWING_BYTES = 8 * KIB
/** Where a parser hops over a stretch no longer than this, one request for all of it is cheaper. */
const SHORT_STRETCH_BYTES = 96 * KIB
/** After this many requests ranges grow anyway, so that no file takes a request for every hop. */
const MAX_SHORT_RANGES = 16

/** How many bytes to ask for, given what the parser behind `window` expects to need. */
export function rangeLength(read: ReadOptions, requestsSoFar: number, window: Window): number {
  const { nextOffset, size = Number.POSITIVE_INFINITY } = window
  const sparse = Math.min(window.sparseEnd, size) - nextOffset
  if (sparse > 0 && requestsSoFar < MAX_SHORT_RANGES) {
    return sparse <= SHORT_STRETCH_BYTES ? Math.max(sparse, HEAD_BYTES) : HEAD_BYTES
  }
  const inTurn = (lengths: number[]) =>
    lengths[Math.min(requestsSoFar, lengths.length - 1)] as number
  if (read.detail === 'full') return inTurn(SCAN_LENGTHS)
  if (!read.include?.length) return inTurn(HEADER_LENGTHS)
  const expected = Math.max(window.neededUpTo, window.scanEnd) - nextOffset
  const wanted = Math.min(expected + FOLLOWING_BYTES, inTurn(SCAN_LENGTHS))
  return Math.max(wanted, inTurn(METADATA_LENGTHS))
}
