import { concat } from '../../base/concat.ts'
import { Bytes, NO_BYTES } from '../bytes.ts'
import { corrupt, pastLimit } from '../failures.ts'
import { PAUSE, type Parsing, ready, STEP_BYTES } from '../parsing.ts'
import type { Topic } from '../parts.ts'
import type { Reader } from '../reader.ts'
import type { Findings } from './findings.ts'
import { MAX_BLOCK_BYTES } from './limits.ts'

type Fetch = (at: number, length: number) => Parsing<Bytes>
/** Gives nothing if the input is damaged, or its content is over `maxBytes`. */
type Codec = (input: Uint8Array, maxBytes: number) => Uint8Array | undefined

/** A run of metadata, wherever its bytes lie. Only those that a reader asks for are fetched. */
export class Block {
  /** `Infinity` for a block that runs to the end of the file. */
  readonly length: number
  private readonly fetch: Fetch

  private constructor(length: number, fetch: Fetch) {
    this.length = Math.max(0, length)
    this.fetch = fetch
  }

  static inFile(file: Reader, start: number, end = Number.POSITIVE_INFINITY): Block {
    return new Block(end - start, (at, length) => file.peek(start + at, length))
  }

  static inMemory(bytes: Bytes): Block {
    return new Block(bytes.length, (at, length) => ready(bytes.slice(at, length)))
  }

  /** The pieces, one after another. */
  static joined(pieces: readonly Block[]): Block {
    if (pieces.length === 1) return pieces[0] as Block
    const length = pieces.reduce((sum, piece) => sum + piece.length, 0)
    let index = 0
    return Block.chained(length, () => ready(pieces[index++]))
  }

  /**
   * Like `joined`, for pieces that must first be found. `next` is called when a read needs one
   * more.
   */
  static chained(total: number, next: () => Parsing<Block | undefined>): Block {
    const pieces: Block[] = []
    const ends: number[] = []
    return new Block(total, function* (at, length) {
      const parts: Uint8Array[] = []
      for (let done = 0; done < length; ) {
        const index = firstAbove(ends, at + done)
        const piece = pieces[index]
        if (!piece) {
          const further = yield* next()
          if (!further) break
          pieces.push(further)
          ends.push((ends.at(-1) ?? 0) + further.length)
          continue
        }
        const from = at + done - (ends[index - 1] ?? 0)
        const part = yield* piece.peek(from, length - done)
        if (part.length === length) return part
        parts.push(part.toUint8Array())
        done += part.length
        if (done < length && from + part.length < piece.length) break
      }
      return new Bytes(concat(parts))
    })
  }

  /** `length` bytes, or fewer where the block or the file ends. */
  peek(at: number, length: number): Parsing<Bytes> {
    const inside = Math.min(length, this.length - at)
    return inside > 0 ? this.fetch(at, inside) : ready(NO_BYTES)
  }

  /** Exactly `length` bytes. */
  *read(at: number, length: number): Parsing<Bytes> {
    const bytes = yield* this.peek(at, length)
    if (bytes.length < length) throw corrupt('A record runs past the end of its block.')
    return bytes
  }

  /** All of it that the file holds. */
  *whole(found: Findings): Parsing<Bytes> {
    const isTooLong = Number.isFinite(this.length) && this.length > MAX_BLOCK_BYTES
    const bytes = isTooLong ? undefined : yield* this.peek(0, MAX_BLOCK_BYTES + 1)
    if (!bytes || bytes.length > MAX_BLOCK_BYTES) {
      throw pastLimit(`A block of metadata is over ${MAX_BLOCK_BYTES} bytes long.`)
    }
    found.spend('bytes', bytes.length)
    return bytes
  }

  slice(at: number, length = Number.POSITIVE_INFINITY): Block {
    return new Block(Math.min(length, this.length - at), (from, count) =>
      this.fetch(at + from, count),
    )
  }

  /** The block's content after decompression. */
  *inflated(found: Findings, codec: Codec): Parsing<Block> {
    return Block.inMemory(yield* decompress(found, yield* this.whole(found), codec))
  }
}

/** Throws if the input is damaged, or its content is over `maxBytes`. */
export function* decompress(
  found: Findings,
  input: Bytes,
  codec: Codec,
  maxBytes = MAX_BLOCK_BYTES,
): Parsing<Bytes> {
  const data = input.toUint8Array()
  let content = found.bytesRead < STEP_BYTES ? codec(data, STEP_BYTES) : undefined
  if (!content) {
    yield PAUSE
    content = codec(data, maxBytes)
    yield PAUSE
  }
  // A codec that failed may have worked all the way up to the limit.
  found.spend('bytes', content?.length ?? maxBytes)
  if (!content) throw corrupt('A compressed block is damaged or too long.')
  return new Bytes(content)
}

/** The index of the first of some rising numbers that is above `value`. */
function firstAbove(numbers: readonly number[], value: number): number {
  let [low, high] = [0, numbers.length]
  while (low < high) {
    const middle = (low + high) >> 1
    if ((numbers[middle] as number) > value) high = middle
    else low = middle + 1
  }
  return low
}

/** Takes a block, or the work that unpacks one. That work is started only if the block is wanted. */
export type BlockReader = (found: Findings, block: Block | Parsing<Block>) => Parsing<void>

/** A reader that runs only if one of its `topics` is wanted, and whose failure puts them in doubt. */
export function blockReader(
  topics: readonly Topic[],
  read: (found: Findings, block: Block) => Parsing<unknown>,
): BlockReader {
  function* unpackAndRead(found: Findings, block: Block | Parsing<Block>): Parsing<void> {
    yield* read(found, block instanceof Block ? block : yield* block)
  }
  return (found, block) => {
    found.spend('blocks')
    if (!found.wants(topics)) return ready(undefined)
    return found.attempt(topics, unpackAndRead(found, block))
  }
}
