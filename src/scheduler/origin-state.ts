import { ImgpeekError } from '../base/errors.ts'

export interface OriginLimits {
  originConcurrency: number
  originConcurrencyNoRange: number
  /** The deadline of one fetch. Silence is measured in these. */
  timeoutMs: number
}

/** That an origin will not answer soon, and the error for those who cannot wait. */
export interface Delay {
  /** By `performance.now()`. It is 0 if the origin may be back at any moment. */
  readonly until: number
  readonly error: ImgpeekError
}

/** A fetch that waits for the origin, as far as its fate depends on it. */
interface Waiting {
  readonly arrivedAt: number
  /** The longest pause that still leaves it time for its request. */
  readonly maxPauseMs: number
}

/** The caller of such a fetch. */
interface Caller {
  readonly failFast: boolean
  readonly startedAt: number
}

/** Two deadlines, less a little for timers that fire early. */
const FAILING_AFTER_DEADLINES = 1.95
/** How much longer a list waits for a failing origin. */
const LIST_WAITS_DEADLINES = 10
/** The longest that one 429, or one silence, is held against an origin. */
const MAX_MEMORY_MS = 60_000
const MAX_BACKOFF_MS = MAX_MEMORY_MS / 2

/**
 * What traffic has shown of one origin, and what follows for those who wait for it. It is a circuit
 * breaker with three states:
 *
 * - `open`: fetches run, up to the origin's limit.
 * - `paused`: it answered 429 with `Retry-After`, and nothing is sent until that time is over.
 * - `failing`: it has answered nothing for two deadlines. A fetch is now a probe, and any answer
 *   makes it `open` again. When a probe fails, so do the waiting callers that fail fast. A list
 *   keeps waiting, and probes with backoff, for ten more deadlines.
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
  private pausedUntil = 0
  /** When the current run of pauses began. Any answer but a 429 ends the run. */
  private pausedSince: number | undefined = undefined
  /** For how long it has been asked without answering, counted up to `silentUpTo`. */
  private silentMs = 0
  private silentUpTo = 0
  private failingSince: number | undefined = undefined
  private failedProbe = { startedAt: -Infinity, endedAt: -Infinity }

  constructor(name: string, limits: OriginLimits) {
    this.name = name
    this.limits = limits
  }

  get status(): 'open' | 'paused' | 'failing' {
    const now = performance.now()
    if (now < this.pausedUntil) return 'paused'
    const isFailing = this.failingSince !== undefined && now - this.silentUpTo < MAX_MEMORY_MS
    return isFailing ? 'failing' : 'open'
  }

  /** Whether a fetch has recently waited in vain, and no answer has come since. */
  get isSilent(): boolean {
    return this.silentMs >= this.limits.timeoutMs / 2
  }

  /** When a pause or a backoff ends, by `performance.now()`. It may be in the past. */
  get reopensAt(): number {
    if (this.failingSince === undefined) return this.pausedUntil
    const { endedAt } = this.failedProbe
    const silenceMs = endedAt - this.failingSince + this.limits.timeoutMs
    return endedAt + Math.min(Math.max(silenceMs / 4, 0), MAX_BACKOFF_MS)
  }

  /** Why no answer is to be expected soon, unless the origin is open. */
  get delay(): Delay | undefined {
    const { status, pausedUntil } = this
    if (status === 'open') return undefined
    if (status === 'paused') return { until: pausedUntil, error: pausedError(pausedUntil) }
    const message = `The origin has answered nothing for over twice ${this.limits.timeoutMs} ms (IMGPEEK_TIMEOUT_MS). This URL was not tried.`
    return { until: 0, error: new ImgpeekError('origin_timeout', message) }
  }

  /** Whether one more fetch may start now. A caller that fails fast is not held up by a backoff. */
  hasRoom(failFast: boolean): boolean {
    const { originConcurrency, originConcurrencyNoRange } = this.limits
    if (this.active >= originConcurrency) return false
    const isCheap = this.servesRanges || this.isRevalidating
    if (this.active >= originConcurrencyNoRange && !isCheap) return false
    const { status } = this
    if (status !== 'failing') return status === 'open'
    return failFast || (this.active === 0 && performance.now() >= this.reopensAt)
  }

  /** Whether a waiting fetch should now fail, with the error in `delay`, without being tried. */
  turnsAway({ arrivedAt, maxPauseMs }: Waiting, { failFast, startedAt }: Caller): boolean {
    const { status, failedProbe } = this
    if (status === 'open') return false
    if (status === 'paused') {
      return this.pausedUntil - Math.max(arrivedAt, this.pausedSince ?? 0) >= maxPauseMs
    }
    // A fetch that arrived after the failed probe started waits for the next probe.
    if (failFast) return arrivedAt <= failedProbe.startedAt
    const waitedMs = failedProbe.endedAt - Math.max(startedAt, this.failingSince ?? 0)
    return waitedMs >= LIST_WAITS_DEADLINES * this.limits.timeoutMs
  }

  /** Any answer, even an error, shows that the origin is alive. */
  noteAnswer(status: number, retryAfterS: number | undefined): void {
    const now = performance.now()
    this.silentMs = 0
    this.silentUpTo = now
    this.failingSince = undefined
    this.servesRanges ||= status === 206
    if (status === 200 || status === 304) this.isRevalidating = status === 304
    if (status === 429 && retryAfterS) {
      const until = now + Math.min(retryAfterS * 1000, MAX_MEMORY_MS)
      this.pausedUntil = Math.max(this.pausedUntil, until)
      this.pausedSince ??= now
    } else {
      this.pausedSince = now < this.pausedUntil ? now : undefined
    }
  }

  /** A fetch has ended without an answer. If its callers cut it short, it is not a failed probe. */
  noteNoAnswer(startedAt: number, wasAbandoned: boolean): void {
    const now = performance.now()
    const { timeoutMs } = this.limits
    // A quick refusal is not silence: it holds nobody up, and says more than "not tried" would.
    if (now - startedAt >= timeoutMs / 10) {
      if (startedAt - this.silentUpTo >= MAX_MEMORY_MS) {
        this.silentMs = 0
        this.failingSince = undefined
      }
      // Fetches that overlap count once.
      this.silentMs += now - Math.max(startedAt, this.silentUpTo)
      this.silentUpTo = now
      if (this.silentMs >= FAILING_AFTER_DEADLINES * timeoutMs) this.failingSince ??= now
    }
    if (this.status === 'failing' && !wasAbandoned) this.failedProbe = { startedAt, endedAt: now }
  }
}

function pausedError(until: number): ImgpeekError {
  const retryAfter = Math.max(1, Math.ceil((until - performance.now()) / 1000))
  const message = `The origin answered 429 Too Many Requests, and is left alone for ${retryAfter} s more. This URL was not tried.`
  return new ImgpeekError('origin_failed', message, { originStatus: 429, retryAfter })
}
