import type { Cancellation } from '../base/cancellation.ts'
import { ImgpeekError } from '../base/errors.ts'

/** The time that origins get for one lookup. It stands still while the lookup is in our queue. */
export class Deadline {
  private readonly timeoutMs: number
  private readonly cancellation: Cancellation
  private spentMs = 0
  private runningSince = 0
  private timer: NodeJS.Timeout | undefined = undefined

  constructor(timeoutMs: number, cancellation: Cancellation) {
    this.timeoutMs = timeoutMs
    this.cancellation = cancellation
  }

  /** The longest pause worth sitting out: it leaves a little time for the request after it. */
  get patienceMs(): number {
    return this.remainingMs * 0.9
  }

  private get remainingMs(): number {
    return this.timeoutMs - this.spentMs - (this.timer ? performance.now() - this.runningSince : 0)
  }

  /** Starts the clock, with `spentMs` more on it. */
  run(spentMs: number): void {
    this.spentMs += spentMs
    const delay = Math.ceil(Math.max(this.remainingMs, 0))
    this.runningSince = performance.now()
    this.timer = setTimeout(() => {
      const message = `The origin did not send enough within ${this.timeoutMs} ms (IMGPEEK_TIMEOUT_MS).`
      this.cancellation.cancel(new ImgpeekError('origin_timeout', message))
    }, delay)
  }

  pause(): void {
    this.spentMs = this.timeoutMs - this.remainingMs
    clearTimeout(this.timer)
    this.timer = undefined
  }

  /** Waits, unless the lookup is cancelled first. */
  sleep(ms: number): Promise<void> {
    this.cancellation.throwIfCancelled()
    return new Promise((resolve, reject) => {
      const stopListening = this.cancellation.onCancel((reason) => {
        clearTimeout(timer)
        reject(reason)
      })
      const timer = setTimeout(() => {
        stopListening()
        resolve()
      }, ms)
    })
  }
}
