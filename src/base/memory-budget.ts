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
 * lists, long URLs and answers that wait to be sent. Only bytes that have arrived are counted.
 *
 * When there is no room, a request's body is refused, and a fetch waits. The more a holder has, the
 * sooner that happens, so that large holders cannot crowd out small ones.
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
  /** The fetches that wait for room, the oldest first, and how to wake each. */
  private readonly waiting = new Map<Reservation, () => void>()
  /** One fetch may go past the limit, or all could wait for each other. It is the first that met the limit. */
  private exempt: Reservation | undefined = undefined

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

  /** For a fetch. Settles when it may read on, or returns nothing if it may do so now. */
  waitForRoom(reservation: Reservation): Promise<void> | undefined {
    if (this.mayReadOn(reservation)) return undefined
    return new Promise((resolve) => this.waiting.set(reservation, resolve))
  }

  /** Whether a fetch is within the limit. It stops a little before a body of its size would be refused. */
  hasRoomFor({ bytes }: Reservation): boolean {
    const keptForBodies = bytes > MEDIUM_BYTES ? 0 : MEDIUM_HEADROOM / 2
    return this.heldBytes <= this.limitFor(bytes) - keptForBodies
  }

  /** Says that a fetch has stopped reading, so that the oldest of those that wait can be exempt instead. */
  endExemption(reservation: Reservation): void {
    if (this.exempt !== reservation) return
    this.exempt = undefined
    this.wakeFetches()
  }

  wakeFetches(): void {
    for (const [reservation, wake] of this.waiting) {
      if (!this.mayReadOn(reservation)) continue
      this.waiting.delete(reservation)
      wake()
    }
  }

  private mayReadOn(reservation: Reservation): boolean {
    if (this.hasRoomFor(reservation)) return true
    this.exempt ??= reservation
    return this.exempt === reservation
  }
}

/** One holder's part of the budget. If it cannot grow, it is released and throws `overloaded`. */
export class Reservation {
  bytes = 0
  private readonly budget: MemoryBudget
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
      // The bytes that were refused are in memory too.
      noteReleased(bytes)
      throw refusal
    }
    this.count(bytes)
  }

  /** Like `resize`, for a fetch: it is never refused, and may have to wait before it reads on. */
  resizeOrWait(bytes: number): Promise<void> | undefined {
    if (this.isReleased) return undefined
    this.count(bytes - this.bytes)
    return this.budget.waitForRoom(this)
  }

  /**
   * For a fetch that goes back into the queue. The fetches that wait for room may hold the slot that it
   * needs, so it cannot stay exempt.
   *
   * @throws {ImgpeekError} `overloaded`, if it holds memory past the limit.
   */
  suspend(): void {
    if (!this.budget.hasRoomFor(this)) throw overloaded(this.budget.limitFor(Infinity))
    this.budget.endExemption(this)
  }

  /** The error that adding so much would throw, for a holder that can go on without it. */
  refusalOf(bytes: number): ImgpeekError | undefined {
    const limit = this.budget.limitFor(this.bytes + bytes)
    return bytes <= 0 || this.budget.heldBytes + bytes <= limit ? undefined : overloaded(limit)
  }

  /** Like `add`, for text of this length that is kept in strings. */
  addText(length: number): void {
    this.add(bytesForText(length))
  }

  /** Gives everything back. Later calls have no effect. */
  release(): void {
    this.resize(0)
    this.isReleased = true
    this.budget.endExemption(this)
  }

  private count(bytes: number): void {
    if (bytes < -LARGE_RELEASE_BYTES && this.budget.heldBytes > BUSY_BYTES) noteReleased(-bytes)
    this.bytes += bytes
    this.budget.heldBytes += bytes
    if (bytes < 0) this.budget.wakeFetches()
  }
}

function overloaded(limit: number): ImgpeekError {
  const message = `The requests in flight would hold over ${limit} bytes of memory (the limit for all files, lists and answers together).`
  const error = new ImgpeekError('overloaded', message, { retryAfter: 1 })
  // Until its stack is first read, an error keeps alive the very memory that it refuses.
  void error.stack
  return error
}
