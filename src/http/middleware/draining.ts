import type { Socket } from 'node:net'
import type { MiddlewareHandler } from 'hono'
import { Cancellation } from '../../base/cancellation.ts'
import { ImgpeekError } from '../../base/errors.ts'
import type { Env } from '../env.ts'

const OVER = new Error('The request is over.')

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

/** Counts a request until its answer is out or its caller has hung up, and then cancels its work. */
export function trackInFlight(inFlight: InFlight): MiddlewareHandler<Env> {
  const closings = new WeakMap<Socket, Cancellation>()

  function closingOf(socket: Socket): Cancellation {
    const known = closings.get(socket)
    if (known) return known
    const closing = new Cancellation()
    socket.once('close', () => closing.cancel(OVER))
    closings.set(socket, closing)
    return closing
  }

  return async (c, next) => {
    const { incoming, outgoing } = c.env
    const cancellation = new Cancellation()
    const end = (): void => cancellation.cancel(OVER)
    c.set('cancellation', cancellation)
    inFlight.enter()
    cancellation.onCancel(() => inFlight.leave())
    outgoing.on('close', end)
    // A pipelined response has no socket yet, and is never told that the connection closed.
    if (!outgoing.socket) cancellation.onCancel(closingOf(incoming.socket).onCancel(end))
    await next()
    if (inFlight.isLeaving) c.header('connection', 'close')
  }
}

export function refuseWhileDraining(inFlight: InFlight): MiddlewareHandler {
  return (_c, next) => {
    if (!inFlight.isDraining) return next()
    throw new ImgpeekError('overloaded', 'This instance is shutting down.', { retryAfter: 1 })
  }
}
