/** A stretch of a lookup's time, by `performance.now()`. */
export interface Step {
  /** `origin` is one request. */
  readonly stage: 'cache' | 'queue' | 'origin'
  readonly startedAt: number
  /** Absent while it lasts. */
  endedAt: number | undefined
  /** With `queue` and `origin`. */
  readonly host: string | undefined
  /** What the origin answered. */
  status: number | undefined
}

/** Where a lookup's time went: each step ends as the next begins. */
export class Timeline {
  readonly steps: Step[] = []

  begin(stage: Step['stage'], host?: string): Step {
    const step = { stage, startedAt: this.end(), endedAt: undefined, host, status: undefined }
    this.steps.push(step)
    return step
  }

  /** Ends the current step, and returns the time. */
  end(): number {
    const now = performance.now()
    const last = this.steps.at(-1)
    if (last) last.endedAt ??= now
    return now
  }
}
