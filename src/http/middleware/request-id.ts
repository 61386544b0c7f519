import { randomUUID } from 'node:crypto'
import type { MiddlewareHandler } from 'hono'
import type { Env } from '../env.ts'

/** Wider than Hono's own `requestId` takes: load balancers' ids have dots and colons. */
const WELL_FORMED = /^[\w.:=+/-]{1,128}$/

export function requestId(): MiddlewareHandler<Env> {
  return (c, next) => {
    const given = c.req.header('x-request-id')
    const id = given && WELL_FORMED.test(given) ? given : randomUUID()
    c.set('requestId', id)
    // On Node's response, so that a handler may make its own `Response` and spare the `Headers`.
    c.env.outgoing.setHeader('x-request-id', id)
    return next()
  }
}
