import { identify } from './identify.ts'
import type { ImageInfo } from './info.ts'
import { rangeLength } from './read-ahead.ts'
import { HEADER_ONLY, type ReadOptions } from './read-options.ts'
import { Reader } from './reader.ts'
import { Window } from './window.ts'

/**
 * Reads one file from chunks that a source pushes at it. A stream pushes everything in order; a
 * source that can seek looks at `nextOffset` and skips to it. Once a call has given the answer or
 * thrown, the sniffer is spent.
 */
export class Sniffer {
  private readonly window = new Window()
  private readonly parsing: Iterator<number, ImageInfo, void>
  private readonly read: ReadOptions
  private neededEnd = 1

  constructor(read: ReadOptions = HEADER_ONLY) {
    this.read = read
    this.parsing = identify(new Reader(this.window), read.detail)[Symbol.iterator]()
  }

  /** Where the next useful chunk starts. `Infinity` when only the file's length is missing. */
  get nextOffset(): number {
    return this.window.nextOffset
  }

  /** The offset up to which the parser needs bytes before it can go on. */
  get neededUpTo(): number {
    return this.neededEnd
  }

  /** How many bytes are worth asking for at least, where each request costs a round trip. */
  readAhead(requestsSoFar: number): number {
    return rangeLength(this.read.detail, requestsSoFar)
  }

  /** Tells the file's length ahead of its bytes, so that none past the end is asked for. */
  expectSize(size: number): void {
    this.window.size = size
  }

  /**
   * Offers a chunk that starts at or before `nextOffset`. Gives the answer once there is one. The
   * chunk is kept, not copied, so it must not be written to again.
   */
  push(offset: number, chunk: Uint8Array): ImageInfo | undefined {
    this.window.accept(offset, chunk)
    return this.resume()
  }

  /** Says that the file ends at `size`, and that all that was asked for before it was pushed. */
  end(size: number): ImageInfo {
    this.expectSize(size)
    const info = this.resume()
    if (!info) throw new RangeError(`The source ended without the bytes at ${this.nextOffset}.`)
    return info
  }

  private resume(): ImageInfo | undefined {
    const step = this.parsing.next()
    if (!step.done) {
      this.neededEnd = step.value
      return undefined
    }
    if (this.window.size !== undefined) step.value.size = this.window.size
    return step.value
  }
}
