import type { Cancellation } from '../base/cancellation.ts'
import { ImgpeekError } from '../base/errors.ts'
import { noteReleased } from '../base/heap.ts'

/** A request that holds no more than this is never refused. */
export const FREE_BYTES = 4096
/** One that holds more than this is heavy. */
const HEAVY_BYTES = 1024 * 1024

/** Books bytes to a request until it is over, or gives them back if negative. Throws `overloaded`. */
export type Hold = (bytes: number) => void

/**
 * Bounds what all requests hold together: lists, long URLs, file names, large answers and brotli's
 * windows. Heavy requests may fill only two thirds of it, so that they never crowd out the others.
 */
export class MemoryBudget {
  private readonly heavyLimit: number
  private readonly limit: number
  private readonly shares = new WeakMap<Cancellation, number>()
  private held = 0

  /** Has room for two of the longest lists. */
  constructor(maxListBytes: number) {
    this.heavyLimit = 2 * maxListBytes
    this.limit = 3 * maxListBytes
  }

  hold(request: Cancellation, bytes: number): void {
    if (request.reason) return
    const own = Math.max(0, (this.shares.get(request) ?? this.open(request)) + bytes)
    const limit = own > HEAVY_BYTES ? this.heavyLimit : this.limit
    if (bytes > 0 && own > FREE_BYTES && this.held + bytes > limit) {
      const message = `The requests in flight would hold over ${limit} bytes (the limit for all lists and answers together).`
      throw new ImgpeekError('overloaded', message, { retryAfter: 1 })
    }
    this.settle(request, own)
  }

  private settle(request: Cancellation, own: number): void {
    const growth = own - (this.shares.get(request) ?? 0)
    this.shares.set(request, own)
    this.held += growth
    if (growth < -HEAVY_BYTES) noteReleased(-growth)
  }

  private open(request: Cancellation): number {
    request.onCancel(() => this.settle(request, 0))
    return 0
  }
}
