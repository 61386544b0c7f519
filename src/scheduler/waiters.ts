import { Cancellation } from '../base/cancellation.ts'
import type { ImgpeekError } from '../base/errors.ts'
import type { Delay } from './origin-state.ts'
import type { CallerQuota } from './quota.ts'

/** A caller who waits for a fetch. */
export interface Waiter {
  readonly quota: CallerQuota
  /** Whether it would rather not sit out this delay. */
  cannotWait(delay: Delay): boolean
  giveUp(error: ImgpeekError): void
  /** Told when the fetch enters the queue, and when it leaves it. */
  noteQueued(isQueued: boolean): void
}

/** Deliberately not a caller's own reason for leaving, which could pass for the origin's answer. */
const ABANDONED = new Error('Nobody waits for this fetch any more.')

/** Who waits for one fetch. Callers come and go while it runs, and it stops when the last has left. */
export class FetchWaiters {
  /** Cancelled when the fetch is abandoned, or reaches its deadline. */
  readonly cancellation = new Cancellation()

  private readonly waiters = new Set<Waiter>()
  private delay: Delay | undefined = undefined
  /** Set while the fetch is queued. */
  private onJoin: ((quota: CallerQuota) => void) | undefined = undefined

  get quotas(): CallerQuota[] {
    return [...this.waiters].map(({ quota }) => quota)
  }

  get isAbandoned(): boolean {
    return this.cancellation.reason === ABANDONED
  }

  join(waiter: Waiter): void {
    this.waiters.add(waiter)
    if (this.delay && waiter.cannotWait(this.delay)) {
      waiter.giveUp(this.delay.error)
    } else if (this.onJoin) {
      waiter.noteQueued(true)
      this.onJoin(waiter.quota)
    }
  }

  leave(waiter: Waiter): void {
    this.waiters.delete(waiter)
    if (this.waiters.size === 0) this.cancellation.cancel(ABANDONED)
  }

  /** Gives `error` to the callers who fail fast. The fetch goes on for the lists. */
  failFast(error: ImgpeekError): void {
    for (const waiter of this.waiters) if (waiter.quota.failFast) waiter.giveUp(error)
  }

  /** Says that the fetch is queued, or with `undefined` that it no longer is. */
  setQueued(onJoin: ((quota: CallerQuota) => void) | undefined): void {
    this.onJoin = onJoin
    for (const waiter of this.waiters) waiter.noteQueued(onJoin !== undefined)
  }

  /** Sends away the callers who cannot wait out a delay, including those who join while it lasts. */
  announce(delay: Delay | undefined): void {
    this.delay = delay
    if (!delay) return
    for (const waiter of this.waiters) if (waiter.cannotWait(delay)) waiter.giveUp(delay.error)
  }
}
