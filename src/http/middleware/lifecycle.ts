import { randomUUID } from 'node:crypto'
import type { Socket } from 'node:net'
import type { HttpBindings } from '@hono/node-server'
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import type { Context, MiddlewareHandler } from 'hono'
import { Cancellation } from '../../base/cancellation.ts'
import type { MemoryBudget } from '../../base/memory-budget.ts'
import { RequestBody } from '../body/request-body.ts'
import type { Env } from '../env.ts'
import { type InFlight, SHUTTING_DOWN } from './draining.ts'

export interface LifecycleOptions {
  inFlight: InFlight
  memory: MemoryBudget
  uploadIdleMs: number
}

/** Wider than what Hono's own `requestId` accepts: load balancers' ids have dots and colons. */
const REQUEST_ID = /^[\w.:=+/-]{1,128}$/
/** Cancels a request whose response has been sent, or whose connection has closed. */
export const REQUEST_ENDED = new Error('The request is over.')

/**
 * Gives a request its id, its body and its share of memory, and counts it as in flight. When the
 * response has been sent or the client has hung up, it cancels whatever work is left.
 */
export function lifecycle({
  inFlight,
  memory,
  uploadIdleMs,
}: LifecycleOptions): MiddlewareHandler<Env> {
  return async (c, next) => {
    const given = c.req.header('x-request-id')
    const id = given && REQUEST_ID.test(given) ? given : randomUUID()
    // Set on Node's response, so that it also reaches a `Response` that a handler makes itself.
    c.env.outgoing.setHeader('x-request-id', id)

    const cancellation = new Cancellation()
    const body = new RequestBody(c.env, uploadIdleMs, memory.reserve())
    const cutShort = (): void => {
      cancellation.cancel(SHUTTING_DOWN)
      body.interrupt(SHUTTING_DOWN)
    }
    const running = inFlight.enter(cutShort)
    onceEnded(c.env, () => {
      cancellation.cancel(REQUEST_ENDED)
      body.memory.release()
      inFlight.leave(running)
    })
    c.set('requestId', id)
    c.set('cancellation', cancellation)
    c.set('body', body)

    await next()
    if (inFlight.isShuttingDown) c.header('connection', 'close')
    if (body.isPending) await answerEarly(c, body)
  }
}

/** Calls `listener` once, when the response has been sent or the connection has closed. */
function onceEnded({ incoming, outgoing }: HttpBindings, listener: () => void): void {
  if (outgoing.socket) return void outgoing.on('close', listener)
  // A pipelined response has no socket yet, and Node does not tell it if the connection closes.
  const waiting = pipelinedOn(incoming.socket)
  const end = (): void => {
    if (waiting.delete(end)) listener()
  }
  waiting.add(end)
  outgoing.on('close', end)
}

const pipelined = new WeakMap<Socket, Set<() => void>>()

/** The listeners of a socket's pipelined requests. They share one listener on the socket. */
function pipelinedOn(socket: Socket): Set<() => void> {
  const known = pipelined.get(socket)
  if (known) return known
  const listeners = new Set<() => void>()
  socket.once('close', () => {
    for (const listener of listeners) listener()
  })
  pipelined.set(socket, listeners)
  return listeners
}

/** Sends the whole response now, but keeps the connection until the client has finished sending. */
async function answerEarly(c: Context<Env>, body: RequestBody): Promise<void> {
  const { incoming, outgoing } = c.env
  const { status } = c.res
  const headers = Object.fromEntries(c.res.headers)
  const text = await c.res.text()
  if (status === 413 || body.hasStalled) headers.connection = 'close'
  if (text) headers['content-length'] = String(Buffer.byteLength(text))
  outgoing.writeHead(status, headers).write(text)
  await body.discardRest()
  outgoing.end(() => {
    if (body.isPending) incoming.destroy()
  })
  // Cleared first, because Hono would merge the old response into the new one.
  c.res = undefined
  c.res = RESPONSE_ALREADY_SENT
}
