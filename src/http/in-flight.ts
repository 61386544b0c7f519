/** Counts the requests in flight, so that a shutdown knows when the last one is through. */
export class InFlight {
  count = 0
  /** Whether callers are told to go elsewhere. Those who come are still served, until it drains. */
  isLeaving = false
  isDraining = false
  private onIdle: (() => void) | undefined = undefined

  enter(): void {
    this.count++
  }

  leave(): void {
    if (--this.count === 0) this.onIdle?.()
  }

  /** Stops new work from being taken. Tells whether all requests ended in time. */
  drain(patienceMs: number): Promise<boolean> {
    this.isDraining = true
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, patienceMs, false)
      this.onIdle = () => {
        clearTimeout(timer)
        resolve(true)
      }
      if (this.count === 0) this.onIdle()
    })
  }
}
