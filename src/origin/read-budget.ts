import { ImgpeekError } from '../base/errors.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { Sniffer } from '../sniff/sniffer.ts'

/** The bytes that one lookup may take of a file, counted after decompression. */
export class ReadBudget {
  /** Whether the sniffer wanted more than was allowed. */
  isExhausted = false

  private readonly limit: number
  private spent = 0

  constructor(limit: number) {
    this.limit = limit
  }

  /** Pushes as much of a chunk as the budget allows, so the limit does not depend on chunking. */
  push(sniffer: Sniffer, offset: number, chunk: Uint8Array): ImageInfo | undefined {
    const left = this.limit - this.spent
    this.spent += chunk.length
    if (chunk.length <= left) return sniffer.push(offset, chunk)
    const info = sniffer.push(offset, chunk.subarray(0, left))
    if (info) return info
    this.isExhausted = true
    const partial = sniffer.stop()
    if (partial) return partial
    const message = `The answer takes more than ${this.limit} bytes of the file (IMGPEEK_MAX_READ_BYTES).`
    throw new ImgpeekError('read_limit', message)
  }
}
