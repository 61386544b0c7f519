/** A time limit whose clock can be stopped, so that waiting in the queue does not use it up. */
export class Deadline {
  private readonly onExpiry: () => void
  /** What was left when the clock last started or stopped. */
  private leftMs: number
  private runningSince = 0
  private timer: NodeJS.Timeout | undefined = undefined

  /** The clock stands still until `run` is called. */
  constructor(limitMs: number, onExpiry: () => void) {
    this.leftMs = limitMs
    this.onExpiry = onExpiry
  }

  get remainingMs(): number {
    return this.leftMs - (this.timer ? performance.now() - this.runningSince : 0)
  }

  /** Starts the clock. `spentMs` is time that passed while it was stopped, but counts anyway. */
  run(spentMs = 0): void {
    this.stop()
    this.leftMs -= spentMs
    this.runningSince = performance.now()
    this.timer = setTimeout(this.onExpiry, Math.ceil(Math.max(this.leftMs, 0)))
  }

  stop(): void {
    this.leftMs = this.remainingMs
    clearTimeout(this.timer)
    this.timer = undefined
  }
}
