import { ImgpeekError } from '../base/errors.ts'
import type { CallerKind, CallerQuota } from './quota.ts'

export interface OriginLimits {
  originConcurrency: number
  originConcurrencyNoRange: number
  /** Requests a second to one origin. */
  originRate?: number | undefined
  /** The deadline of one fetch. */
  timeoutMs: number
}

/** Says that an origin will not answer soon, and gives the error for callers who cannot wait. */
export interface Delay {
  /** By `performance.now()`. It is 0 if the origin may be back at any moment. */
  readonly until: number
  readonly error: ImgpeekError
}

/** A fetch in the queue. */
interface Waiting {
  readonly arrivedAt: number
  /** The longest pause that still leaves the fetch time for its request. */
  readonly maxPauseMs: number
}

/** An unbroken run of 429s, or of timeouts. */
interface Trouble {
  readonly since: number
  readonly latestAt: number
}

/** How long a list waits for an origin that only times out or answers 429. */
export const LIST_PATIENCE_DEADLINES = 12
/** The longest that one 429, or one timeout, is held against an origin. */
const MAX_MEMORY_MS = 60_000
const MAX_BACKOFF_MS = MAX_MEMORY_MS / 2

/** How long a list waits before it tries again, when the trouble has lasted for `troubleMs`. */
export function listBackoffMs(troubleMs: number, deadlineMs: number): number {
  return Math.min(Math.max(troubleMs / 4, deadlineMs / 10), MAX_BACKOFF_MS)
}

/**
 * What traffic has shown of one origin, and what follows for those who wait for it.
 *
 * - `healthy`: fetches run, up to the origin's limits.
 * - `paused`: it answered 429 with `Retry-After`, and nothing is sent until that time is over.
 * - `throttled`: its latest answer was a 429. Lists back off, and other callers still try.
 * - `failing`: two fetches met the deadline, one after the other, and none finished meanwhile. A fetch
 *   is now a probe. When a probe times out, the waiting requests fail, and lists back off.
 */
export class OriginState {
  readonly name: string
  /** The fetches that are running. */
  active = 0
  /** Whether it has ever answered 206. */
  servesRanges = false

  private readonly limits: OriginLimits
  /** Whether its latest successful answer was a 304, which costs it as little as a range. */
  private isRevalidating = false
  /** The earliest time at which `originRate` allows another request. */
  private nextRequestAt = 0
  private pausedUntil = 0
  /** Only lists wait for this. */
  private backoffUntil = 0
  /** Fetches at once for lists. Trouble sets it to 1, and it grows by 1 with each round of answers. */
  private listLimit = Infinity
  private refusals: Trouble | undefined = undefined
  private timeouts: (Trouble & { readonly firstAt: number }) | undefined = undefined
  /** When the latest probe that timed out had started. It is set while the origin is failing. */
  private failedProbeStartedAt: number | undefined = undefined
  private finishedAt = -Infinity

  constructor(name: string, limits: OriginLimits) {
    this.name = name
    this.limits = limits
  }

  get status(): 'healthy' | 'paused' | 'throttled' | 'failing' {
    if (performance.now() < this.pausedUntil) return 'paused'
    if (this.failedProbeStartedAt !== undefined) return 'failing'
    return this.refusals ? 'throttled' : 'healthy'
  }

  /** Whether a fetch has met the deadline, and none has finished since. */
  get hasTimedOut(): boolean {
    return this.timeouts !== undefined
  }

  /** The time until the next pause, backoff or gap between requests ends, if one is under way. */
  get nextChangeMs(): number | undefined {
    const now = performance.now()
    const ends = [this.pausedUntil, this.backoffUntil, this.nextRequestAt].filter((at) => at > now)
    return ends.length > 0 ? Math.min(...ends) - now : undefined
  }

  /** Why no answer is to be expected soon, unless the origin is healthy. */
  get delay(): Delay | undefined {
    const { status, pausedUntil } = this
    if (status === 'healthy') return undefined
    if (status === 'failing') return { until: 0, error: failingError(this.limits.timeoutMs) }
    const until = status === 'paused' ? pausedUntil : 0
    return { until, error: throttledError(until) }
  }

  /** Whether one more fetch may start now, for a caller of this kind. */
  hasRoom(kind: CallerKind): boolean {
    const { originConcurrency, originConcurrencyNoRange } = this.limits
    const isCheap = this.servesRanges || this.isRevalidating
    let limit = Math.min(originConcurrency, isCheap ? Infinity : originConcurrencyNoRange)
    // The last slot is kept for a caller who is waiting.
    if (kind === 'background') limit = Math.max(limit - 1, 1)
    if (kind === 'list') limit = Math.min(limit, Math.floor(this.listLimit))
    if (this.active >= limit) return false
    const backoffUntil = kind === 'list' ? this.backoffUntil : 0
    return performance.now() >= Math.max(this.pausedUntil, this.nextRequestAt, backoffUntil)
  }

  /** Whether a waiting fetch should now fail, with the error in `delay`, without being tried. */
  turnsAway({ arrivedAt, maxPauseMs }: Waiting, { kind, startedAt }: CallerQuota): boolean {
    const { refusals, timeouts, pausedUntil } = this
    if (kind === 'list') {
      const since = Math.min(refusals?.since ?? Infinity, timeouts?.since ?? Infinity)
      const waitMs = this.troubledUntil - Math.max(since, startedAt)
      return waitMs >= LIST_PATIENCE_DEADLINES * this.limits.timeoutMs
    }
    const now = performance.now()
    if (now < pausedUntil) {
      return pausedUntil - Math.max(arrivedAt, refusals?.since ?? now) >= maxPauseMs
    }
    // A fetch that arrived after the failed probe started waits for the next probe.
    return arrivedAt <= (this.failedProbeStartedAt ?? -Infinity)
  }

  /** Counts one request against `originRate`, and returns how long that request must wait. */
  bookRequest(): number {
    const { originRate } = this.limits
    if (originRate === undefined) return 0
    const now = performance.now()
    const sendAt = Math.max(now, this.nextRequestAt)
    this.nextRequestAt = sendAt + 1000 / originRate
    return sendAt - now
  }

  noteAnswer(status: number, retryAfterS = 0): void {
    this.servesRanges ||= status === 206
    if (status === 200 || status === 304) this.isRevalidating = status === 304
    if (status !== 429) {
      this.refusals = undefined
      this.listLimit += 1 / this.listLimit
      return
    }
    const now = performance.now()
    const pauseMs = Math.min(retryAfterS * 1000, MAX_MEMORY_MS)
    this.pausedUntil = Math.max(this.pausedUntil, now + pauseMs)
    this.refusals = { since: this.refusals?.since ?? now, latestAt: now }
    this.slowListsDown(this.refusals)
  }

  /** A fetch has ended before its deadline, with an answer or an error. */
  noteFinished(): void {
    if (this.failedProbeStartedAt !== undefined && !this.refusals) this.restoreLists()
    this.finishedAt = performance.now()
    this.timeouts = undefined
    this.failedProbeStartedAt = undefined
  }

  /** A fetch that has held a slot here since `startedAt` has met its deadline. */
  noteTimeout(startedAt: number): void {
    const now = performance.now()
    // The origin is not to blame if it finished other fetches, or a redirect used up most of the time.
    if (startedAt < this.finishedAt || now - startedAt < this.limits.timeoutMs / 2) return
    const earlier = this.timeouts
    this.timeouts = { since: startedAt, firstAt: now, ...earlier, latestAt: now }
    if (!earlier || startedAt < earlier.firstAt) return
    this.failedProbeStartedAt = startedAt
    this.slowListsDown(this.timeouts)
  }

  /** For an origin that has been idle: trouble that is long past says nothing about it now. */
  forgetOldTrouble(): void {
    if (performance.now() - this.troubledUntil < MAX_MEMORY_MS) return
    this.refusals = undefined
    this.timeouts = undefined
    this.failedProbeStartedAt = undefined
    this.restoreLists()
  }

  private get troubledUntil(): number {
    return Math.max(this.refusals?.latestAt ?? 0, this.timeouts?.latestAt ?? 0, this.pausedUntil)
  }

  private slowListsDown({ since, latestAt }: Trouble): void {
    this.listLimit = 1
    this.backoffUntil = latestAt + listBackoffMs(latestAt - since, this.limits.timeoutMs)
  }

  private restoreLists(): void {
    this.listLimit = Infinity
    this.backoffUntil = 0
  }
}

function failingError(timeoutMs: number): ImgpeekError {
  const message = `The origin has finished no request within ${timeoutMs} ms (IMGPEEK_TIMEOUT_MS), twice in a row. This URL was not tried.`
  return new ImgpeekError('origin_timeout', message)
}

function throttledError(pausedUntil: number): ImgpeekError {
  const retryAfter = Math.max(1, Math.ceil((pausedUntil - performance.now()) / 1000))
  const message = `The origin answered 429 Too Many Requests, and is left alone for ${retryAfter} s more. This URL was not tried.`
  return new ImgpeekError('origin_failed', message, { originStatus: 429, retryAfter })
}
