import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import type { Context, MiddlewareHandler } from 'hono'
import type { ServiceSettings } from '../../settings/settings.ts'
import type { Env } from '../env.ts'
import { MemoryBudget } from '../memory-budget.ts'
import { RequestBody } from '../uploads/request-body.ts'
import { maxListBytes } from '../uploads/url-list.ts'

/** Lets handlers stream the request's body, and answer before it has ended. */
export function streamedBody(settings: ServiceSettings): MiddlewareHandler<Env> {
  const budget = new MemoryBudget(maxListBytes(settings))
  return async (c, next) => {
    const hold = (bytes: number): void => budget.hold(c.get('cancellation'), bytes)
    const body = new RequestBody(c.env, settings.uploadIdleMs, hold)
    c.set('body', body)
    await next()
    if (body.isPending) await answerEarly(c, body)
  }
}

/** Sends the whole answer at once, but keeps the connection until the client has finished sending. */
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
  // Cleared first, or Hono would merge the two.
  c.res = undefined
  c.res = RESPONSE_ALREADY_SENT
}
