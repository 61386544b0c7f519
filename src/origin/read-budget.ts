import { ImgpeekError } from '../base/errors.ts'
import { noteSpentBuffer } from '../base/heap.ts'
import type { Reservation } from '../base/memory-budget.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { Sniffer } from '../sniff/sniffer.ts'

/** What one fetch may use: bytes of the file, counted after decompression, and memory. */
export class ReadBudget {
  /** Whether the sniffer wanted more than was allowed. */
  isExhausted = false

  private readonly limit: number
  private readonly memory: Reservation
  private spent = 0

  constructor(limit: number, memory: Reservation) {
    this.limit = limit
    this.memory = memory
  }

  /** Pushes as much of a chunk as the budget allows, so the limit does not depend on chunking. */
  push(sniffer: Sniffer, offset: number, chunk: Uint8Array): ImageInfo | undefined {
    const left = this.limit - this.spent
    this.spent += chunk.length
    noteSpentBuffer(chunk.length)
    const info = sniffer.push(offset, chunk.length <= left ? chunk : chunk.subarray(0, left))
    if (info) return info
    if (chunk.length <= left) {
      this.memory.resize(sniffer.heldBytes)
      return undefined
    }
    this.isExhausted = true
    const partial = sniffer.stop()
    if (partial) return partial
    const message = `The answer takes more than ${this.limit} bytes of the file (IMGPEEK_MAX_READ_BYTES).`
    throw new ImgpeekError('read_limit', message)
  }

  release(): void {
    this.memory.release()
  }
}
