import { concat } from '../base/concat.ts'

/** Enough to move about within a block that fits a JPEG segment, or somewhat more. */
export const SHORT_LOOK_BEHIND = 128 * 1024
/** For formats whose records may point anywhere in the file. */
export const LONG_LOOK_BEHIND = 1024 * 1024

/** Chunks are joined up to this length, so that a sender of single bytes cannot multiply them. */
export const SMALL_CHUNK_BYTES = 4096
/** After the parser has gone back, chunks up to this far ahead of it are kept. */
const AHEAD_BYTES = 10 * 1024 * 1024

interface Chunk {
  offset: number
  data: Uint8Array
}

/**
 * The chunks that a parser may come back to: those within `distance` of the file's start, or of the
 * parser's position. The chunks are not copied.
 */
export class LookBehind {
  distance: number
  private chunks: Chunk[] = []

  constructor(distance: number) {
    this.distance = distance
  }

  get heldBytes(): number {
    return this.chunks.reduce((sum, { data }) => sum + data.length, 0)
  }

  /** Whether the bytes between two offsets are kept for a parser that has got as far as `place`. */
  covers(start: number, end: number, place: number): boolean {
    return end <= this.distance || start >= place - this.distance
  }

  add(offset: number, data: Uint8Array, place: number): void {
    const last = this.chunks.at(-1)
    const followsOn = last && last.offset + last.data.length === offset
    if (followsOn && last.data.length + data.length <= SMALL_CHUNK_BYTES) {
      last.data = concat([last.data, data])
      return
    }
    this.chunks.push({ offset, data })
    this.chunks = this.chunks.filter((chunk) => this.isNear(chunk, place))
  }

  /** Up to `most` bytes from `offset` on, if any are kept. */
  recall(offset: number, most: number): Uint8Array | undefined {
    const chunk = this.chunks.findLast(
      (each) => each.offset <= offset && offset < each.offset + each.data.length,
    )
    return chunk?.data.subarray(offset - chunk.offset, offset - chunk.offset + most)
  }

  private isNear({ offset, data }: Chunk, place: number): boolean {
    if (offset < this.distance) return true
    return offset + data.length > place - this.distance && offset < place + AHEAD_BYTES
  }
}
