import type { ImgpeekError } from '../base/errors.ts'
import { Bytes, NO_BYTES } from './bytes.ts'
import type { Parsing } from './parsing.ts'
import type { Reader } from './reader.ts'

const TAIL_BYTES = 2048

/**
 * Reads a file from some offset on and skips nothing, so that its last bytes can be had even from a
 * one-pass source, where they have gone by before it is known that they were the last.
 */
export class TailReader {
  /** Where the latest read started. */
  position: number
  private readonly file: Reader
  private readonly tail = new Uint8Array(TAIL_BYTES)
  /** The offset after the last byte in `tail`. */
  private end: number

  constructor(file: Reader, from: number) {
    this.file = file
    this.position = from
    this.end = from
  }

  peek(offset: number, length: number): Parsing<Bytes> {
    return this.scan(offset, length, length)
  }

  *scan(offset: number, least: number, most?: number): Parsing<Bytes> {
    this.position = offset
    if (this.end < offset && !(yield* this.readUpTo(offset))) return NO_BYTES
    return this.keep(offset, yield* this.file.scan(offset, least, most))
  }

  endedEarly(): ImgpeekError {
    return this.file.endedEarly()
  }

  /** The file's last 2 KiB, with zeros for what came before the first read. */
  *lastBytes(): Parsing<Bytes> {
    yield* this.readUpTo(Number.POSITIVE_INFINITY)
    return new Bytes(this.tail)
  }

  /** False if the file ends first. */
  private *readUpTo(offset: number): Parsing<boolean> {
    while (this.end < offset) {
      const bytes = yield* this.file.scan(this.end, 1, offset - this.end)
      if (bytes.length === 0) return false
      this.keep(this.end, bytes)
    }
    return true
  }

  private keep(offset: number, bytes: Bytes): Bytes {
    const unseen = bytes.length === 0 ? 0 : offset + bytes.length - this.end
    if (unseen <= 0) return bytes
    const kept = bytes.toUint8Array().subarray(-Math.min(unseen, TAIL_BYTES))
    this.tail.copyWithin(0, kept.length).set(kept, TAIL_BYTES - kept.length)
    this.end += unseen
    return bytes
  }
}
