import { Cancellation } from '../base/cancellation.ts'
import { Share } from '../network/fair-queue.ts'

/** The reason with which a caller's own `timeout` cancels its lookups. */
export const TIMED_OUT = new Error('The caller has waited as long as it will.')

/** Who asks for one or more URLs, and for how long it will wait. */
export class Caller {
  /** Cancelled when the request is over. */
  readonly request: Cancellation
  /** Cancelled then too, or with `TIMED_OUT`. */
  readonly waiting: Cancellation
  readonly timeoutMs: number | undefined
  /** By `performance.now()`. */
  readonly giveUpAt: number
  private ownShare: Share | undefined

  /** Callers who are one request to the queue are given one `share`. */
  constructor(request: Cancellation, timeoutMs?: number, share?: Share) {
    this.ownShare = share
    this.request = request
    this.waiting = timeoutMs === undefined ? request : limited(request, timeoutMs)
    this.timeoutMs = timeoutMs
    this.giveUpAt = timeoutMs === undefined ? Infinity : performance.now() + timeoutMs
  }

  get share(): Share {
    this.ownShare ??= new Share()
    return this.ownShare
  }

  /** Frees the timer early, for a request that goes on long after this caller has its answer. */
  end(): void {
    if (this.waiting !== this.request) this.waiting.cancel(TIMED_OUT)
  }

  /** For work that ends soon by itself: waits for it, but not past the timeout. */
  within<T>(work: Promise<T>): Promise<T> {
    if (this.timeoutMs === undefined) return work
    return new Promise((resolve, reject) => {
      work.then(resolve, reject).then(this.waiting.onCancel(reject))
    })
  }
}

function limited(request: Cancellation, timeoutMs: number): Cancellation {
  const waiting = new Cancellation()
  const timer = setTimeout(() => waiting.cancel(TIMED_OUT), timeoutMs)
  const stopListening = request.onCancel((reason) => waiting.cancel(reason))
  waiting.onCancel(() => {
    clearTimeout(timer)
    stopListening()
  })
  if (request.reason) waiting.cancel(request.reason)
  return waiting
}
