import type { Bytes } from '../bytes.ts'

export const FIRST_CHUNK = 12
/** A chunk's type and length. */
export const LEAD_BYTES = 8

/** A chunk of a WebP file. */
export interface Chunk {
  type: string
  /** Where its data starts. */
  start: number
  length: number
  /** Where the next chunk starts: after the byte that pads an odd length. */
  end: number
}

/** Takes the chunk's first `LEAD_BYTES`, which were read at `offset`. */
export function parseChunk(lead: Bytes, offset: number): Chunk {
  const start = offset + LEAD_BYTES
  const length = lead.u32le(4)
  return { type: lead.fourcc(0), start, length, end: start + length + (length % 2) }
}
