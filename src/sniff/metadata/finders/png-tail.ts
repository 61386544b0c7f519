import { crc32 } from '#codecs'
import type { Bytes } from '../../bytes.ts'
import { type Chunk, CRC_BYTES, LEAD_BYTES } from '../../containers/png/chunks.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { indexOfType, type Proof, skipPixels, type Tail } from './hops.ts'

/** A chunk's length comes before its type. */
const TYPE_AT = 4
const FRAMING_BYTES = LEAD_BYTES + CRC_BYTES
const IEND_CHUNK = '\0\0\0\0IEND\xae\x42\x60\x82'
/** With shorter chunks, those of an appended PNG would too often be in the right place by chance. */
export const MIN_CHUNK_BYTES = 2048

/** The offset after a still PNG's last `IDAT` if that can be proved, else after `first`. */
export function* skipImageData(file: Reader, first: Chunk): Parsing<number> {
  const size = file.sizeIfWorthSeeking()
  if (size === undefined) return first.end
  return yield* skipPixels(file, first, size, (tail) => prove(tail, first))
}

/**
 * Encoders cut the pixels into chunks of one length. So an `IDAT` in the tail belongs to this image,
 * not to an appended one, if a whole number of such chunks lies between it and the first.
 */
function prove({ bytes, start }: Tail, first: Chunk): Proof {
  if (!bytes.has(IEND_CHUNK, bytes.length - IEND_CHUNK.length)) return 'unproven'
  const at = indexOfType(bytes, 'IDAT', TYPE_AT) - TYPE_AT
  if (at < 0) return 'too short'
  // The last chunk is shorter than the others. So is the first, in files that Windows writes.
  const length = Math.max(first.length, bytes.u32be(at))
  const isInStep = (start + at - first.end) % (length + FRAMING_BYTES) === 0
  const end = isInStep ? endOfImageData(bytes, at) : undefined
  return end === undefined ? 'unproven' : start + end
}

/** Where the run of `IDAT` chunks ends, if chunks with right CRCs lead from it to the final `IEND`. */
function endOfImageData(bytes: Bytes, from: number): number | undefined {
  const iendAt = bytes.length - IEND_CHUNK.length
  let runEnd = from
  for (let at = from; at < iendAt; ) {
    const end = at + FRAMING_BYTES + bytes.u32be(at)
    if (end > iendAt || bytes.has('IEND', at + TYPE_AT)) return undefined
    const covered = bytes.slice(at + TYPE_AT, end - CRC_BYTES - at - TYPE_AT)
    if (crc32(covered.toUint8Array()) !== bytes.u32be(end - CRC_BYTES)) return undefined
    if (covered.has('IDAT')) {
      if (at !== runEnd) return undefined
      runEnd = end
    }
    at = end
  }
  return runEnd
}
