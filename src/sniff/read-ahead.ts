import type { ReadOptions } from './read-options.ts'
import { HEAD_BYTES } from './window.ts'

const KIB = 1024

/**
 * The least length of each request in turn; the last one repeats. A header is nearly always in the
 * first or one jump away. A file that needs more is a long chain of metadata, where round trips
 * cost more than bytes.
 */
const HEADER_LENGTHS = [HEAD_BYTES, 16 * KIB, 64 * KIB, 256 * KIB, 1024 * KIB]
const METADATA_LENGTHS = [24 * KIB, ...HEADER_LENGTHS.slice(1)]
const SCAN_LENGTHS = [1024 * KIB, 8192 * KIB]
/** After a block, the search goes on with the record that follows it. */
const FOLLOWING_BYTES = 8 * KIB

/** `expected` is how many bytes in a row the parser is likely to need. */
export function rangeLength(read: ReadOptions, requestsSoFar: number, expected: number): number {
  const inTurn = (lengths: number[]) =>
    lengths[Math.min(requestsSoFar, lengths.length - 1)] as number
  if (read.detail === 'full') return inTurn(SCAN_LENGTHS)
  if (!read.include?.length) return inTurn(HEADER_LENGTHS)
  const wanted = Math.min(expected + FOLLOWING_BYTES, inTurn(SCAN_LENGTHS))
  return Math.max(wanted, inTurn(METADATA_LENGTHS))
}
