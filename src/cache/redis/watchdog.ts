const TICK_MS = 50

/** The promises of one tick. In a `Map`, whose outgrown tables keep their entries, they would live on. */
interface Cohort {
  /** How to fail each one that is pending. */
  readonly failures: (((error: Error) => void) | undefined)[]
  ageMs: number
}

/**
 * A timeout that counts only time in which the process could have heard the reply. A plain timer
 * would blame the other side whenever our own event loop was busy, as with a few large batches.
 */
export class Watchdog {
  private readonly patienceMs: number
  /** Oldest first. */
  private readonly cohorts: Cohort[] = []
  private timer: NodeJS.Timeout | undefined = undefined

  constructor(patienceMs: number) {
    this.patienceMs = patienceMs
  }

  watch<T>(promise: Promise<T>): Promise<T> {
    const { failures } = this.youngest()
    return new Promise((resolve, reject) => {
      const at = failures.push(reject) - 1
      promise.then((value) => {
        failures[at] = undefined
        resolve(value)
      }, reject)
    })
  }

  private youngest(): Cohort {
    const last = this.cohorts.at(-1)
    if (last?.ageMs === 0) return last
    const cohort = { failures: [], ageMs: 0 }
    this.cohorts.push(cohort)
    this.timer ??= setInterval(() => this.tick(), TICK_MS).unref()
    return cohort
  }

  /** However late it comes, a tick counts once, and input is read between any two. */
  private tick(): void {
    for (const cohort of this.cohorts) cohort.ageMs += TICK_MS
    if ((this.cohorts[0]?.ageMs ?? 0) < this.patienceMs) return
    for (const fail of this.cohorts.shift()?.failures ?? []) {
      fail?.(new Error(`no reply within ${this.patienceMs} ms`))
    }
    if (this.cohorts.length > 0) return
    clearInterval(this.timer)
    this.timer = undefined
  }
}
