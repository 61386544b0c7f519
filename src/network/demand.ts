import { Cancellation } from '../base/cancellation.ts'
import type { ImgpeekError } from '../base/errors.ts'
import type { Share } from './fair-queue.ts'

/** One who waits for a fetch. */
export interface Waiter {
  readonly share: Share
  /** By `performance.now()`. It is 0 for one who has a stale answer to fall back on. */
  readonly giveUpAt: number
  giveUp(error: ImgpeekError): void
}

/** That an origin will not answer before `until`, and what to tell those who cannot wait. */
export interface Delay {
  readonly until: number
  readonly error: ImgpeekError
}

/** Who waits for one fetch. Callers come and go while it runs, and it stops when the last has left. */
export class Demand {
  readonly cancellation = new Cancellation()
  readonly waiters = new Set<Waiter>()
  /** A try at a dead origin goes on with nobody waiting, since it may find the origin back. */
  isProbe = false
  /** Set while the fetch is queued, so that it can move up at a newcomer's pace. */
  onJoin: ((waiter: Waiter) => void) | undefined = undefined
  private delay: Delay | undefined = undefined

  get isWanted(): boolean {
    return this.waiters.size > 0 || this.isProbe
  }

  join(waiter: Waiter): void {
    this.waiters.add(waiter)
    if (this.delay && waiter.giveUpAt < this.delay.until) waiter.giveUp(this.delay.error)
    else this.onJoin?.(waiter)
  }

  leave(waiter: Waiter, reason: Error): void {
    this.waiters.delete(waiter)
    if (!this.isWanted) this.cancellation.cancel(reason)
  }

  /** Sends away, now and until it is lifted, whoever cannot wait out the delay. */
  announce(delay: Delay | undefined): void {
    this.delay = delay
    if (!delay) return
    for (const waiter of this.waiters) if (waiter.giveUpAt < delay.until) waiter.giveUp(delay.error)
  }
}
