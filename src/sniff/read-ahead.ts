import { HEAD_BYTES } from './window.ts'

const KIB = 1024

/**
 * The least length of each request in turn; the last one repeats. A header is nearly always in the
 * first or one jump away. A file that needs more is a long chain of metadata, where round trips
 * cost more than bytes.
 */
const RANGE_LENGTHS = {
  header: [HEAD_BYTES, 16 * KIB, 64 * KIB, 256 * KIB, 1024 * KIB],
  metadata: [32 * KIB, 16 * KIB, 64 * KIB, 256 * KIB, 1024 * KIB],
  scan: [1024 * KIB, 8192 * KIB],
}

export function rangeLength(pace: keyof typeof RANGE_LENGTHS, requestsSoFar: number): number {
  const lengths = RANGE_LENGTHS[pace]
  return lengths[Math.min(requestsSoFar, lengths.length - 1)] as number
}
