import { Bytes } from './bytes.ts'

/** Every source keeps this much of a file's start, so parsers may come back to it. */
export const HEAD_BYTES = 16 * 1024

const NOTHING = new Uint8Array(0)

/**
 * The bytes of a file that are at hand: its head, and one stretch that slides forward. What lies
 * between the two is dropped, which keeps memory flat whatever the file's length.
 */
export class Window {
  /** The file's length, once the source knows it. */
  size: number | undefined = undefined
  /** No read will start between the head and this offset again. */
  floor = 0
  /** The offset after the last byte at hand. */
  end = 0

  private head: Uint8Array = NOTHING
  private stretch: Uint8Array = NOTHING
  private stretchStart = 0
  /** Chunks that continue `stretch`. Joining them only when read keeps tiny chunks linear. */
  private readonly pending: Uint8Array[] = []

  /** Where the next useful chunk starts. The head is filled before anything is skipped. */
  get nextOffset(): number {
    return this.end < HEAD_BYTES ? this.end : Math.max(this.end, this.floor)
  }

  /** Takes what is useful of a chunk that starts at or before `nextOffset`. */
  accept(offset: number, chunk: Uint8Array): void {
    const from = this.nextOffset
    if (offset > from) throw new RangeError(`A chunk at ${offset} leaves a gap after ${from}.`)
    if (offset + chunk.length <= from) return

    const useful = offset === from ? chunk : chunk.subarray(from - offset)
    if (from === 0 || from > this.end) {
      this.join()
      this.slideTo(from, useful)
    } else {
      this.pending.push(useful)
    }
    this.end = from + useful.length
  }

  /** The range must end at or before `end`, and lie in the head or at or after `floor`. */
  view(offset: number, length: number): Bytes {
    if (offset + length > this.stretchStart + this.stretch.length) this.join()
    return offset < this.stretchStart
      ? new Bytes(this.head, offset, length)
      : new Bytes(this.stretch, offset - this.stretchStart, length)
  }

  private join(): void {
    if (this.pending.length === 0) return
    const stretchEnd = this.stretchStart + this.stretch.length
    const start = this.head.length < HEAD_BYTES ? 0 : Math.min(this.floor, stretchEnd)
    const joined = new Uint8Array(this.end - start)
    let filled = 0
    for (const part of [this.stretch.subarray(start - this.stretchStart), ...this.pending]) {
      joined.set(part, filled)
      filled += part.length
    }
    this.pending.length = 0
    this.slideTo(start, joined)
  }

  private slideTo(start: number, stretch: Uint8Array): void {
    this.stretch = stretch
    this.stretchStart = start
    if (start === 0) this.head = stretch
  }
}
