import { ImgpeekError } from '../base/errors.ts'
import { noteSpentBuffer } from '../base/heap.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { Sniffer } from '../sniff/sniffer.ts'
import { pushPaced } from '../sources/paced.ts'

/** The bytes of a file that one fetch may read, counted after decompression. */
export class ReadBudget {
  /** Whether the sniffer wanted more than was allowed. */
  isExhausted = false

  private readonly limit: number
  private spent = 0

  constructor(limit: number) {
    this.limit = limit
  }

  /** Pushes as much of a chunk as the budget allows, so the limit does not depend on chunking. */
  async push(sniffer: Sniffer, offset: number, chunk: Uint8Array): Promise<ImageInfo | undefined> {
    const left = this.limit - this.spent
    this.spent += chunk.length
    noteSpentBuffer(chunk.length)
    const allowed = chunk.length <= left ? chunk : chunk.subarray(0, left)
    const info = await pushPaced(sniffer, offset, allowed)
    if (info || chunk.length <= left) return info
    this.isExhausted = true
    const partial = sniffer.stop()
    if (partial) return partial
    const message = `The answer takes more than ${this.limit} bytes of the file (IMGPEEK_MAX_READ_BYTES).`
    throw new ImgpeekError('read_limit', message)
  }
}
