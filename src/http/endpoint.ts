import type { HttpBindings } from '@hono/node-server'
import type { Context } from 'hono'
import type { Logger } from 'pino'
import { asImgpeekError, ImgpeekError } from '../base/errors.ts'
import { endOfTurn } from '../base/turn.ts'
import type { KeyCheck } from './auth.ts'
import { Call, failure, type Output, type Route } from './call.ts'
import type { Metrics } from './metrics.ts'
import { sendEarly, sendInPieces } from './sending.ts'
import type { Traffic } from './traffic.ts'

export type Env = { Bindings: HttpBindings }

/** `open` needs no key, `keyed` needs one, and `work` is also refused during a shutdown. */
export type Access = 'open' | 'keyed' | 'work'

/** What all endpoints share. */
export interface Frame {
  log: Logger
  metrics: Metrics
  traffic: Traffic
  checkKey: KeyCheck | undefined
  uploadIdleMs: number
}

const CALLER_LEFT = new Error('The caller hung up.')
/** As in nginx's logs. It is never sent. */
const STATUS_CALLER_LEFT = 499

/**
 * Puts round a route all that every request gets: id, key check, error format, log line and metrics.
 * It is one handler, since a chain of middleware would cost more than a cache hit does. `name` is for
 * logs and metrics, so it is never a caller's text.
 */
export function createEndpoint(
  name: string,
  access: Access,
  route: Route,
  { log, metrics, traffic, checkKey, uploadIdleMs }: Frame,
): (context: Context<Env>) => Promise<Response> {
  function admit(call: Call): void {
    if (access !== 'open') checkKey?.(call.incoming.headers.authorization)
    if (access === 'work' && traffic.isDraining) {
      throw new ImgpeekError('overloaded', 'This instance is shutting down.', { retryAfter: 1 })
    }
  }

  function report(
    { id, incoming, body, cancellation, notes, startedAt }: Call,
    output: Output,
  ): void {
    const hasLeft = cancellation.reason !== undefined
    const status = hasLeft ? STATUS_CALLER_LEFT : output.status
    const code = hasLeft ? 'caller_left' : (output.error?.code ?? 'ok')
    const { method = '' } = incoming
    const ms = Math.round((performance.now() - startedAt) * 100) / 100
    metrics.countRequest({ method, route: name, status, code }, ms)

    const err = code === 'internal' ? output.error?.cause : notes.err
    if (!err && !log.isLevelEnabled('info')) return
    const line = { id, method, route: name, status, code, ms, bodyBytes: body.bytesRead, ...notes }
    if (err) log.error({ ...line, err }, 'request')
    else log.info(line, 'request')
  }

  return async ({ env: { incoming, outgoing } }) => {
    const call = new Call(incoming, outgoing, uploadIdleMs)
    traffic.enter()
    outgoing.on('close', () => {
      if (!outgoing.writableEnded) call.cancellation.cancel(CALLER_LEFT)
      traffic.leave()
    })

    let output: Output
    try {
      admit(call)
      output = await route(call)
    } catch (error) {
      output = failure(asImgpeekError(error))
    }
    await endOfTurn()

    const { status, headers, body } = output
    headers['x-request-id'] = call.id
    if (traffic.isDraining) headers.connection = 'close'
    if (typeof body === 'function') {
      return sendInPieces(call, output, body).finally(() => report(call, output))
    }
    report(call, output)
    if (call.body.isPending) return sendEarly(call, output, body)
    return new Response(body, { status, headers })
  }
}
