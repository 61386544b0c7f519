import type { ImgpeekError } from '../base/errors.ts'
import { type Bytes, NO_BYTES } from './bytes.ts'
import { corrupt, pastLimit, truncated } from './failures.ts'
import { type Parsing, ready } from './parsing.ts'
import { HEAD_BYTES, LONG_RECORD_BYTES, type Window } from './window.ts'

const MAX_STEPS = 250_000
export const MAX_RECORD_BYTES = 8 * 1024 * 1024

/**
 * A parser's only way to a file's bytes, and the one place that checks bounds, the end of the file
 * and the budgets. Outside the head, a read never starts before the one before it: that lets a
 * one-pass stream give the same answer as a source that can seek. `allowReturn` is the exception.
 */
export class Reader {
  private readonly window: Window
  private steps = 0
  private budgeted = true

  constructor(window: Window) {
    this.window = window
  }

  /** Exactly `length` bytes. */
  read(offset: number, length: number): Parsing<Bytes> {
    this.step(length)
    return this.take(offset, length, length, length)
  }

  /** `length` bytes, or fewer where the file ends. */
  peek(offset: number, length: number): Parsing<Bytes> {
    this.step(length)
    return this.take(offset, 0, length, length)
  }

  /** For optional facts, which must cost no extra request: like `peek`, but ends with the head. */
  glance(offset: number, length: number): Parsing<Bytes> {
    const inHead = Math.max(0, Math.min(length, HEAD_BYTES - offset))
    return this.take(Math.min(offset, HEAD_BYTES), 0, inHead, inHead)
  }

  /**
   * For scanning: waits for `least` bytes, as `peek` does, and gives as many as are at hand, up to
   * `most`. How many depends on the source, so a parser's answer must not. No step is counted.
   */
  scan(offset: number, least: number, most = MAX_RECORD_BYTES): Parsing<Bytes> {
    const inHead = offset + least <= HEAD_BYTES
    return this.take(offset, 0, least, inHead ? Math.min(most, HEAD_BYTES - offset) : most)
  }

  /** The file's length. Nothing outside the head can be read afterwards. */
  *size(): Parsing<number> {
    this.window.floor = Number.POSITIVE_INFINITY
    while (this.window.size === undefined) yield Number.POSITIVE_INFINITY
    return this.window.size
  }

  /** Whether the source has said that the file ends here. An answer must not depend on it. */
  isKnownToEndAt(offset: number): boolean {
    return this.window.size === offset
  }

  /** The file's length, if the source can jump to its end and back, and that would save reading. */
  sizeIfWorthSeeking(): number | undefined {
    const { size, seekable, isReadWhole, end } = this.window
    return seekable && !isReadWhole && end !== size ? size : undefined
  }

  /** A walk through a whole file takes steps in proportion to its length, which the source limits. */
  liftStepBudget(): void {
    this.budgeted = false
  }

  /**
   * Lets later reads go back: anywhere if the source can seek, else to the first `distance` bytes
   * of the file and by `distance` from the furthest read. Call it before any read outside the head.
   */
  allowReturn(distance: number): void {
    this.window.allowReturn(distance)
  }

  /** Says that up to `end` the records lie so close together that a source should not skip. */
  expectScan(end = Number.POSITIVE_INFINITY): void {
    this.window.scanEnd = end
  }

  /** Says that up to `end` only small pieces far apart are needed, so ranges should stay short. */
  expectSparse(end: number): void {
    this.window.sparseEnd = end
  }

  /** Adds memory that the parser may keep, such as decoded text, to `Sniffer.heldBytes`. */
  noteKept(length: number): void {
    this.window.noteKept(length)
  }

  /** The error for a read that came up short. */
  endedEarly(): ImgpeekError {
    return truncated(`The file ends after ${this.window.size} bytes, before its size is given.`)
  }

  private step(length: number): void {
    if (++this.steps > MAX_STEPS && this.budgeted) {
      throw pastLimit(`The header takes over ${MAX_STEPS} reads.`)
    }
    if (length > MAX_RECORD_BYTES) {
      throw pastLimit(`A record of the header is over ${MAX_RECORD_BYTES} bytes long.`)
    }
  }

  /**
   * Waits for `awaited` bytes, and gives up to `most`. Throws if the file has fewer than
   * `required`.
   */
  private take(offset: number, required: number, awaited: number, most: number): Parsing<Bytes> {
    const { window } = this
    if (awaited === 0) return ready(NO_BYTES)
    if (offset + awaited > HEAD_BYTES) {
      if (offset > Number.MAX_SAFE_INTEGER) {
        throw corrupt('A record points past the end of any file.')
      }
      window.moveTo(offset, offset + awaited)
    }
    return offset + awaited <= window.end
      ? ready(this.view(offset, awaited, most))
      : this.wait(offset, required, awaited, most)
  }

  private *wait(offset: number, required: number, awaited: number, most: number): Parsing<Bytes> {
    const { window } = this
    window.isNeedExact = required > 0
    for (;;) {
      const end = Math.min(offset + awaited, window.size ?? Number.POSITIVE_INFINITY)
      if (required > 0 && end < offset + required) throw this.endedEarly()
      if (end <= offset) return NO_BYTES
      if (end <= window.end) return this.view(offset, awaited, most)
      window.neededUpTo = end
      if (!window.recall(end)) yield end
    }
  }

  private view(offset: number, awaited: number, most: number): Bytes {
    const { window } = this
    const length = Math.min(most, window.end - offset)
    if (awaited > LONG_RECORD_BYTES) window.noteLent(length)
    return window.view(offset, length)
  }
}
