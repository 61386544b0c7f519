import type { MiddlewareHandler } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'

/** Refuses new work during a shutdown, and cancels the work that takes too long. */
export const SHUTTING_DOWN = new ImgpeekError('overloaded', 'This instance is shutting down.', {
  retryAfter: 1,
})

export interface RunningRequest {
  /** Makes the request drop its work, and answer with what it has. */
  readonly cutShort: () => void
  /** Its place among the requests in flight. */
  index: number
}

/** The requests in flight, so that a shutdown can wait for them or cut them short. */
export class InFlight {
  /** The first stage of a shutdown: `/readyz` fails, but requests are still served. */
  isShuttingDown = false
  /** The second stage: new work is refused. */
  isDraining = false
  /** Not a `Set`, whose outgrown tables keep ended requests alive. That made a cache hit a third slower. */
  private readonly requests: RunningRequest[] = []
  private onIdle: (() => void) | undefined = undefined

  get count(): number {
    return this.requests.length
  }

  enter(cutShort: () => void): RunningRequest {
    const request = { cutShort, index: this.count }
    this.requests.push(request)
    return request
  }

  leave(request: RunningRequest): void {
    const last = this.requests.pop() as RunningRequest
    if (last !== request) {
      last.index = request.index
      this.requests[last.index] = last
    }
    if (this.count === 0) this.onIdle?.()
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

  /** The last stage, for requests that have not ended in time. */
  cutShort(): void {
    for (const { cutShort } of [...this.requests]) cutShort()
  }
}

export function refuseWhileDraining(inFlight: InFlight): MiddlewareHandler {
  return (_c, next) => {
    if (inFlight.isDraining) throw SHUTTING_DOWN
    return next()
  }
}
