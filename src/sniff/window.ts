import { Bytes } from './bytes.ts'

/** Every source keeps this much of a file's start, so parsers may come back to it. */
export const HEAD_BYTES = 16 * 1024

const NOTHING = new Uint8Array(0)

/**
 * The bytes of a file that are at hand: its head, and one stretch that slides forward. What lies
 * between the two is dropped, which keeps memory flat whatever the file's length. Bytes are never
 * overwritten, so a view stays good for as long as a parser holds it.
 */
export class Window {
  /** The file's length, once the source knows it. */
  size: number | undefined = undefined
  /** No read will start between the head and this offset again. */
  floor = 0
  /** The offset after the last byte at hand. */
  end = 0

  private head: Uint8Array = NOTHING
  /** A source's own chunk, or a buffer of ours that may have room after `end`. */
  private stretch: Uint8Array = NOTHING
  private stretchStart = 0

  /** Where the next useful chunk starts. The head is filled before anything is skipped. */
  get nextOffset(): number {
    return Math.max(this.end, this.keepFrom)
  }

  /** Takes what is useful of a chunk that starts at or before `nextOffset`. */
  accept(offset: number, chunk: Uint8Array): void {
    const from = this.nextOffset
    if (offset > from) throw new RangeError(`A chunk at ${offset} leaves a gap after ${from}.`)
    if (offset + chunk.length <= from) return

    const useful = offset === from ? chunk : chunk.subarray(from - offset)
    if (this.keepFrom === from) this.slideTo(from, useful)
    else this.append(useful)
    this.end = from + useful.length
  }

  /** The range must end at or before `end`, and lie in the head or at or after `floor`. */
  view(offset: number, length: number): Bytes {
    return offset < this.stretchStart
      ? new Bytes(this.head, offset, length)
      : new Bytes(this.stretch, offset - this.stretchStart, length)
  }

  private get keepFrom(): number {
    return this.end < HEAD_BYTES ? 0 : this.floor
  }

  private append(chunk: Uint8Array): void {
    if (this.end + chunk.length > this.stretchStart + this.stretch.length) {
      const start = this.keepFrom
      const kept = this.stretch.subarray(start - this.stretchStart, this.end - this.stretchStart)
      // Doubling keeps the work linear when a long record arrives in tiny chunks.
      const grown = new Uint8Array(kept.length + Math.max(kept.length, chunk.length))
      grown.set(kept)
      this.slideTo(start, grown)
    }
    this.stretch.set(chunk, this.end - this.stretchStart)
  }

  private slideTo(start: number, stretch: Uint8Array): void {
    this.stretch = stretch
    this.stretchStart = start
    if (start === 0) this.head = stretch
  }
}
