import { Cancellation } from '../base/cancellation.ts'
import { Deadline } from '../base/deadline.ts'
import { asImgpeekError, ImgpeekError } from '../base/errors.ts'
import { CallerQuota } from '../scheduler/quota.ts'

/** The reason with which a caller's own `timeout` cancels its lookups. */
export const TIMED_OUT = new Error("The caller's timeout has passed.")

/** Who asks for one or more URLs, and for how long it will wait. */
export class Caller {
  /** Cancelled when the request is over. */
  readonly request: Cancellation
  /** Cancelled with the request, or earlier with `TIMED_OUT`. */
  readonly waiting: Cancellation
  readonly timeoutMs: number | undefined
  private readonly deadline: Deadline | undefined
  private ownQuota: CallerQuota | undefined

  /** Each URL of a list has a caller and a timeout of its own, but all share the list's `quota`. */
  constructor(request: Cancellation, timeoutMs?: number, quota?: CallerQuota) {
    this.request = request
    this.timeoutMs = timeoutMs
    this.ownQuota = quota
    this.waiting = timeoutMs === undefined ? request : new Cancellation()
    this.deadline = timeoutMs === undefined ? undefined : this.startClock(timeoutMs)
  }

  /** Made on first use, since a cache hit needs none. */
  get quota(): CallerQuota {
    this.ownQuota ??= new CallerQuota()
    return this.ownQuota
  }

  get remainingMs(): number {
    return this.deadline?.remainingMs ?? Infinity
  }

  /** For a list, time in the queue does not count against `timeout`. */
  noteQueued(isQueued: boolean): void {
    if (this.quota.failFast || this.waiting.reason) return
    if (isQueued) this.deadline?.stop()
    else this.deadline?.run()
  }

  /** Frees the timer early, for a request that goes on long after this caller has its answer. */
  end(): void {
    if (this.deadline) this.waiting.cancel(TIMED_OUT)
  }

  /** Waits for work that ends soon by itself, but not past the timeout. */
  within<T>(work: Promise<T>): Promise<T> {
    if (!this.deadline) return work
    return new Promise((resolve, reject) => {
      work.then(resolve, reject).then(this.waiting.onCancel(reject))
    })
  }

  /** The error for a lookup that threw. If the request is over there is nobody to tell, and it throws. */
  failureFor(error: unknown, hasAskedOrigin: boolean): ImgpeekError {
    this.request.throwIfCancelled()
    if (error !== TIMED_OUT) return asImgpeekError(error)
    const limit = `${this.timeoutMs} ms (timeout)`
    return hasAskedOrigin
      ? new ImgpeekError('origin_timeout', `The origin did not send enough within ${limit}.`)
      : new ImgpeekError('overloaded', `The lookup had no turn within ${limit}.`, { retryAfter: 1 })
  }

  private startClock(timeoutMs: number): Deadline {
    const { request, waiting } = this
    const deadline = new Deadline(timeoutMs, () => waiting.cancel(TIMED_OUT))
    const stopListening = request.onCancel((reason) => waiting.cancel(reason))
    waiting.onCancel(() => {
      deadline.stop()
      stopListening()
    })
    deadline.run()
    if (request.reason) waiting.cancel(request.reason)
    return deadline
  }
}
