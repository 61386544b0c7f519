import { Bytes } from './bytes.ts'
import { corrupt, pastLimit, truncated } from './failures.ts'
import { HEAD_BYTES, type Window } from './window.ts'

/** Work that pauses for bytes not yet at hand. It yields the offset up to which it needs them. */
export type Parsing<T> = Generator<number, T, void>

const MAX_STEPS = 250_000
const MAX_READ_BYTES = 16 * 1024 * 1024
const NO_BYTES = new Bytes(new Uint8Array(0))

/**
 * A parser's only way to a file's bytes, and the one place that checks bounds, the end of the file
 * and the budgets. Outside the head, a read never starts before the one before it: that lets a
 * one-pass stream give the same answer as a source that can seek.
 */
export class Reader {
  private readonly window: Window
  private steps = 0

  constructor(window: Window) {
    this.window = window
  }

  /** Exactly `length` bytes. */
  *read(offset: number, length: number): Parsing<Bytes> {
    const bytes = yield* this.peek(offset, length)
    if (bytes.length < length) {
      throw truncated(`The file ends at byte ${this.window.size}, before its size is given.`)
    }
    return bytes
  }

  /** `length` bytes, or fewer where the file ends. */
  *peek(offset: number, length: number): Parsing<Bytes> {
    if (++this.steps > MAX_STEPS) throw pastLimit(`The header has over ${MAX_STEPS} records.`)
    if (length > MAX_READ_BYTES) throw pastLimit(`A record is over ${MAX_READ_BYTES} bytes long.`)
    const { window } = this
    if (offset + length > HEAD_BYTES) {
      if (offset < window.floor) throw corrupt('A record points back into what came before it.')
      window.floor = offset
    }
    for (;;) {
      const end = Math.min(offset + length, window.size ?? Number.POSITIVE_INFINITY)
      if (end <= offset) return NO_BYTES
      if (end <= window.end) return window.view(offset, end - offset)
      yield end
    }
  }
}
