import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import type { Context, MiddlewareHandler } from 'hono'
import type { MemoryBudget } from '../../base/memory-budget.ts'
import type { ServiceSettings } from '../../settings/settings.ts'
import { RequestBody } from '../body/request-body.ts'
import type { Env } from '../env.ts'

/** Lets handlers stream the request's body, and answer before it has ended. */
export function streamedBody(
  settings: ServiceSettings,
  budget: MemoryBudget,
): MiddlewareHandler<Env> {
  return async (c, next) => {
    const memory = budget.reserve()
    const body = new RequestBody(c.env, settings.uploadIdleMs, memory)
    c.set('body', body)
    await next()
    const cancellation = c.get('cancellation')
    if (cancellation.reason) memory.release()
    else cancellation.onCancel(() => memory.release())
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
