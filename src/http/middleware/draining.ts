import type { MiddlewareHandler } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'

/** Counts the requests in flight, so that a shutdown can wait for the last one. */
export class InFlight {
  count = 0
  /** The first stage of a shutdown: `/readyz` fails, but requests are still served. */
  isShuttingDown = false
  /** The second stage: new work is refused. */
  isDraining = false
  private onIdle: (() => void) | undefined = undefined

  enter(): void {
    this.count++
  }

  leave(): void {
    if (--this.count === 0) this.onIdle?.()
  }

  /** Refuses new work from now on. Resolves to whether all requests ended within `timeoutMs`. */
  drain(timeoutMs: number): Promise<boolean> {
    this.isDraining = true
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, timeoutMs, false)
      this.onIdle = () => {
        clearTimeout(timer)
        resolve(true)
      }
      if (this.count === 0) this.onIdle()
    })
  }
}

export function refuseWhileDraining(inFlight: InFlight): MiddlewareHandler {
  return (_c, next) => {
    if (!inFlight.isDraining) return next()
    throw new ImgpeekError('overloaded', 'This instance is shutting down.', { retryAfter: 1 })
  }
}
