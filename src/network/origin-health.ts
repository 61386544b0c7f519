import { ImgpeekError } from '../base/errors.ts'
import type { Delay } from './demand.ts'

/** Two, less a little for timers that fire early. */
const DEAD_AFTER_DEADLINES = 1.95
/** The longest that one 429, or one silence, speaks for an origin. */
const MAX_MEMORY_MS = 60_000

/** What real traffic has shown of an origin: whether it answers at all, and whether it wants a pause. */
export class OriginHealth {
  private readonly deadlineMs: number
  /** For how long it has been asked without any answer, counted up to `countedUpTo`. */
  private silentMs = 0
  private countedUpTo = 0
  private pausedUntil = 0
  /** When the pauses began that no other answer has followed. */
  private limitedSince: number | undefined = undefined

  constructor(deadlineMs: number) {
    this.deadlineMs = deadlineMs
  }

  get isSuspect(): boolean {
    return this.silentMs >= this.deadlineMs / 2
  }

  get isDead(): boolean {
    const isLongEnough = this.silentMs >= DEAD_AFTER_DEADLINES * this.deadlineMs
    return isLongEnough && performance.now() - this.countedUpTo < MAX_MEMORY_MS
  }

  /** What is left of the pause that it asked for. */
  get pauseMs(): number {
    return this.pausedUntil === 0 ? 0 : Math.max(0, this.pausedUntil - performance.now())
  }

  /** Why a lookup must expect no answer soon, if there is a reason. */
  get delay(): Delay | undefined {
    const { pauseMs } = this
    if (pauseMs > 0) {
      const retryAfter = Math.ceil(pauseMs / 1000)
      const message = `The origin answered 429 Too Many Requests, and is left alone for ${retryAfter} s more. This URL was not tried.`
      const error = new ImgpeekError('origin_failed', message, { originStatus: 429, retryAfter })
      return { until: this.pausedUntil, error }
    }
    if (!this.isDead) return undefined
    const message = `The origin has answered nothing for twice ${this.deadlineMs} ms (IMGPEEK_TIMEOUT_MS). This URL was not tried.`
    // It may be back at any moment, so only those with a stale answer give up.
    return { until: Number.MIN_VALUE, error: new ImgpeekError('origin_timeout', message) }
  }

  /** Whether the pauses in a row, as far as they fall after `arrivedAt`, last `patienceMs` or more. */
  outlasts(arrivedAt: number, patienceMs: number): boolean {
    const since = Math.max(arrivedAt, this.limitedSince ?? 0)
    return this.pauseMs > 0 && this.pausedUntil - since >= patienceMs
  }

  /** `pauseS` is the `Retry-After` of a 429. */
  noteAnswer(pauseS: number | undefined): void {
    const now = performance.now()
    this.silentMs = 0
    this.countedUpTo = now
    if (pauseS) {
      this.pausedUntil = Math.max(this.pausedUntil, now + Math.min(pauseS * 1000, MAX_MEMORY_MS))
      this.limitedSince ??= now
    } else if (now >= this.pausedUntil) {
      this.limitedSince = undefined
    } else {
      this.limitedSince = now
    }
  }

  /** Counts a try that has ended with no answer. Tries that overlap count once. */
  noteSilence(startedAt: number): void {
    const now = performance.now()
    // A quick refusal holds nobody up, and says more than "not tried" would.
    if (now - startedAt < this.deadlineMs / 10) return
    if (startedAt - this.countedUpTo >= MAX_MEMORY_MS) this.silentMs = 0
    this.silentMs += now - Math.max(startedAt, this.countedUpTo)
    this.countedUpTo = now
  }
}
