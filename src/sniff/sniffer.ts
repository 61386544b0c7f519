import { identify } from './identify.ts'
import type { ImageInfo } from './info.ts'
import { Search } from './metadata/search.ts'
import { Pass } from './pass.ts'
import { rangeLength } from './read-ahead.ts'
import { HEADER_ONLY, type ReadOptions } from './read-options.ts'

/**
 * Reads one file from chunks that a source pushes at it. A stream pushes everything in order; a
 * source that can seek looks at `nextOffset` and skips to it. Once a call has given the answer or
 * thrown, the sniffer must not be used again.
 */
export class Sniffer {
  private readonly read: ReadOptions
  private readonly image: Pass<ImageInfo>
  /** Its passes are fed the same chunks as the image's. */
  private readonly search: Search | undefined
  /** The unfinished pass that needs the earliest bytes. A tie goes to the search, which reads more. */
  private slowest: Pass<unknown>

  constructor(read: ReadOptions = HEADER_ONLY) {
    this.read = read
    this.image = new Pass((file) => identify(file, read))
    this.search = read.include?.length ? new Search(read.include, read.detail) : undefined
    this.slowest = this.image
  }

  /** Where the next useful chunk starts. `Infinity` when only the file's length is missing. */
  get nextOffset(): number {
    return this.slowest.window.nextOffset
  }

  /** The offset up to which the parser needs bytes before it can go on. */
  get neededUpTo(): number {
    return this.slowest.window.neededUpTo
  }

  /**
   * An estimate of the memory held now: buffered bytes, long records that a parser may have kept,
   * and the metadata read so far. It rises and falls, and is cheap enough to read after each push.
   */
  get heldBytes(): number {
    return this.image.window.heldBytes + (this.search?.heldBytes ?? 0)
  }

  /** How many bytes are worth asking for at least, where each request costs a round trip. */
  readAhead(requestsSoFar: number): number {
    return rangeLength(this.read, requestsSoFar, this.slowest.window)
  }

  /** Tells the file's length ahead of its bytes, so that none past the end is asked for. */
  expectSize(size: number): void {
    this.image.window.size = size
    if (this.search) for (const { window } of this.search.passes) window.size = size
  }

  /** Like `expectSize`, from a source that can also go back: `nextOffset` may then fall. */
  expectSeekable(size: number): void {
    this.expectSize(size)
    this.image.window.seekable = true
    if (this.search) for (const { window } of this.search.passes) window.seekable = true
  }

  /**
   * Offers a chunk, which starts at or before `nextOffset` unless the source can seek. Gives the
   * answer once there is one. The chunk is kept, not copied, so it must not be written to again.
   */
  push(offset: number, chunk: Uint8Array): ImageInfo | undefined {
    this.accept(offset, chunk)
    return this.resume()
  }

  /** The first step of `push`: takes the chunk, and runs no parser. */
  accept(offset: number, chunk: Uint8Array): void {
    if (offset > this.nextOffset && !this.image.window.seekable) {
      throw new RangeError(`A chunk at ${offset} leaves a gap after ${this.nextOffset}.`)
    }
    this.image.accept(offset, chunk)
    if (this.search) for (const pass of this.search.passes) pass.accept(offset, chunk)
  }

  /** The second step, to be repeated while it gives `true`: runs the parsers until one pauses. */
  runToPause(): boolean {
    return this.image.runToPause() || !!this.search?.passes.some((pass) => pass.runToPause())
  }

  /** The last step: gives the answer, or else works out which bytes are needed next. */
  answer(): ImageInfo | undefined {
    if (!this.search) return this.stop()
    let slowest: Pass<unknown> | undefined
    for (const pass of [this.image, ...this.search.passes]) {
      if (pass.done) continue
      if (!slowest || pass.window.nextOffset <= slowest.window.nextOffset) slowest = pass
    }
    if (!slowest) return this.stop()
    this.slowest = slowest
    return undefined
  }

  /** Says that the file ends at `size`. Every byte that was asked for must have been pushed. */
  end(size: number): ImageInfo {
    this.expectSize(size)
    const info = this.resume() ?? this.stop()
    if (!info) throw new RangeError(`The source ended without the bytes at ${this.nextOffset}.`)
    return info
  }

  /** Gives up on the rest of the file. There is an answer if only metadata is missing: see `unread`. */
  stop(): ImageInfo | undefined {
    const { result, window } = this.image
    const info = result && this.search ? this.search.addTo(result) : result
    if (info && window.size !== undefined) info.size = window.size
    return info
  }

  private resume(): ImageInfo | undefined {
    while (this.runToPause());
    return this.answer()
  }
}
