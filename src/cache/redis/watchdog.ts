const TICK_MS = 50

/**
 * A timeout that counts only time in which the process could have heard the reply. A plain timer
 * would blame the other side whenever our own event loop was busy, as with a few large batches.
 */
export class Watchdog {
  private readonly patienceMs: number
  /** How to fail each pending promise, and the time at which it started. Oldest first. */
  private readonly pending = new Map<(error: Error) => void, number>()
  private nowMs = 0
  private timer: NodeJS.Timeout | undefined = undefined

  constructor(patienceMs: number) {
    this.patienceMs = patienceMs
  }

  watch<T>(promise: Promise<T>): Promise<T> {
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref()
    return new Promise((resolve, reject) => {
      this.pending.set(reject, this.nowMs)
      promise.then(
        (value) => {
          this.pending.delete(reject)
          resolve(value)
        },
        (error) => {
          this.pending.delete(reject)
          reject(error)
        },
      )
    })
  }

  /** However late it comes, a tick counts once, and input is read between any two. */
  private tick(): void {
    this.nowMs += TICK_MS
    for (const [fail, startedAt] of this.pending) {
      if (this.nowMs - startedAt < this.patienceMs) return
      this.pending.delete(fail)
      fail(new Error(`no reply within ${this.patienceMs} ms`))
    }
    clearInterval(this.timer)
    this.timer = undefined
  }
}
