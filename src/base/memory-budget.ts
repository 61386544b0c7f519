import type { Cancellation } from './cancellation.ts'
import { ImgpeekError } from './errors.ts'
import { noteReleased } from './heap.ts'

const KIB = 1024
const MIB = 1024 * KIB

/** The longest list of URLs that the service takes with its default settings. */
export const DEFAULT_LIST_BYTES = 16 * MIB

/** A holder of up to this much is never refused. */
const FREE_BYTES = 16 * KIB
const SMALL_BYTES = 256 * KIB
const MEDIUM_BYTES = 4 * MIB
/** Room that only holders up to `MEDIUM_BYTES` may use, and room that only small ones may. */
const MEDIUM_HEADROOM = 36 * MIB
const SMALL_HEADROOM = 8 * MIB
/** While the budget holds more than this, large releases bring on a garbage collection. */
const BUSY_BYTES = 16 * MIB
const LARGE_RELEASE_BYTES = 128 * KIB

/** Text may take two bytes a character. */
export function bytesForText(length: number): number {
  return 2 * length
}

/**
 * Bounds the memory that all requests and fetches hold together: what sniffers keep of their files,
 * lists, long URLs and answers that wait to be sent. The more a holder has, the sooner it is
 * refused, so that large holders cannot crowd out small ones.
 *
 * @example
 * const reservation = budget.reserve()
 * try {
 *   for await (const chunk of chunks) {
 *     // ...
 *     reservation.resize(sniffer.heldBytes)
 *   }
 * } finally {
 *   reservation.release()
 * }
 */
export class MemoryBudget {
  /** The sum of all reservations. */
  heldBytes = 0
  private readonly largeLimit: number

  /** Has room for two of the longest lists at once. */
  constructor(maxListBytes: number = DEFAULT_LIST_BYTES) {
    this.largeLimit = 2 * bytesForText(maxListBytes)
  }

  /** Opens an empty reservation for one request or one fetch. A cancellation releases it. */
  reserve(until?: Cancellation): Reservation {
    const reservation = new Reservation(this)
    if (until?.reason) reservation.release()
    else until?.onCancel(() => reservation.release())
    return reservation
  }

  /** How full the budget may get for the sake of a holder of this size. */
  limitFor(holderBytes: number): number {
    if (holderBytes > MEDIUM_BYTES) return this.largeLimit
    const mediumLimit = this.largeLimit + MEDIUM_HEADROOM
    if (holderBytes > SMALL_BYTES) return mediumLimit
    return holderBytes > FREE_BYTES ? mediumLimit + SMALL_HEADROOM : Infinity
  }
}

/** One holder's part of the budget. If it cannot grow, it is released and throws `overloaded`. */
export class Reservation {
  private readonly budget: MemoryBudget
  private bytes = 0
  private isReleased = false

  constructor(budget: MemoryBudget) {
    this.budget = budget
  }

  /** Sets what the holder has now. */
  resize(bytes: number): void {
    this.add(bytes - this.bytes)
  }

  /** Adds to what the holder has, or gives some back if `bytes` is negative. */
  add(bytes: number): void {
    if (this.isReleased) return
    const refusal = this.refusalOf(bytes)
    if (refusal) {
      // Not later, when the holder has unwound: holders that grow in the same turn of the event
      // loop would then all be refused for each other's sake.
      this.release()
      throw refusal
    }
    if (bytes < -LARGE_RELEASE_BYTES && this.budget.heldBytes > BUSY_BYTES) noteReleased(-bytes)
    this.bytes += bytes
    this.budget.heldBytes += bytes
  }

  /** The error that adding so much would throw, for a holder that can go on without it. */
  refusalOf(bytes: number): ImgpeekError | undefined {
    const limit = this.budget.limitFor(this.bytes + bytes)
    if (bytes <= 0 || this.budget.heldBytes + bytes <= limit) return undefined
    const message = `The requests in flight would hold over ${limit} bytes of memory (the limit for all files, lists and answers together).`
    return new ImgpeekError('overloaded', message, { retryAfter: 1 })
  }

  /** Like `add`, for text of this length that is kept in strings. */
  addText(length: number): void {
    this.add(bytesForText(length))
  }

  /** Gives everything back. Later calls have no effect. */
  release(): void {
    this.resize(0)
    this.isReleased = true
  }
}
