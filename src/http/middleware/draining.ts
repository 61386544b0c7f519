import type { MiddlewareHandler } from 'hono'
import { Cancellation } from '../../base/cancellation.ts'
import { ImgpeekError } from '../../base/errors.ts'
import type { Env } from '../env.ts'
import type { InFlight } from '../in-flight.ts'

const CALLER_LEFT = new Error('The caller hung up.')

/** Counts a request until its answer is out, and cancels its work if the caller hangs up first. */
export function trackInFlight(inFlight: InFlight): MiddlewareHandler<Env> {
  return async (c, next) => {
    const { outgoing } = c.env
    const cancellation = new Cancellation()
    c.set('cancellation', cancellation)
    inFlight.enter()
    outgoing.on('close', () => {
      if (!outgoing.writableEnded) cancellation.cancel(CALLER_LEFT)
      inFlight.leave()
    })
    await next()
    if (inFlight.isDraining) c.header('connection', 'close')
  }
}

export function refuseWhileDraining(inFlight: InFlight): MiddlewareHandler {
  return (_c, next) => {
    if (!inFlight.isDraining) return next()
    throw new ImgpeekError('overloaded', 'This instance is shutting down.', { retryAfter: 1 })
  }
}
