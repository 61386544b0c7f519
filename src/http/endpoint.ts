import type { ServerResponse } from 'node:http'
import type { HttpBindings } from '@hono/node-server'
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import type { Handler } from 'hono'
import type { Logger } from 'pino'
import { asImgpeekError, ImgpeekError } from '../errors.ts'
import type { KeyCheck } from './auth.ts'
import { Call, failure, type Output, type Route } from './call.ts'
import type { Metrics } from './metrics.ts'
import type { Traffic } from './traffic.ts'

export type Env = { Bindings: HttpBindings }

export interface Endpoint {
  /** Its name in logs and metrics: never a caller's text. */
  path: string
  /** `open` needs no key, `keyed` needs one, and `work` is also refused during a shutdown. */
  access: 'open' | 'keyed' | 'work'
  route: Route
}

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
 * It is one handler rather than a chain of middleware, which would cost more than a cache hit does.
 */
export function toHandler(endpoint: Endpoint, frame: Frame): Handler<Env> {
  return async ({ env: { incoming, outgoing } }) => {
    const startedAt = performance.now()
    const call = new Call(incoming, outgoing, frame.uploadIdleMs)
    frame.traffic.enter()
    outgoing.on('close', () => {
      if (!outgoing.writableEnded) call.cancellation.cancel(CALLER_LEFT)
      frame.traffic.leave()
    })

    let output: Output
    try {
      admit(endpoint, call, frame)
      output = await endpoint.route(call)
    } catch (error) {
      output = failure(asImgpeekError(error))
    }
    const { status, headers, body } = output
    headers['x-request-id'] = call.id
    if (frame.traffic.isDraining) headers.connection = 'close'

    if (typeof body === 'function') {
      await stream(body, output, call, outgoing)
      report(endpoint, call, output, performance.now() - startedAt, frame)
      return RESPONSE_ALREADY_SENT
    }
    report(endpoint, call, output, performance.now() - startedAt, frame)
    if (!call.body.isPending) return new Response(body, { status, headers })
    await answerEarly(body ?? '', output, call, outgoing)
    return RESPONSE_ALREADY_SENT
  }
}

function admit({ access }: Endpoint, call: Call, { checkKey, traffic }: Frame): void {
  if (access !== 'open') checkKey?.(call.incoming.headers.authorization)
  if (access === 'work' && traffic.isDraining) {
    throw new ImgpeekError('overloaded', 'This instance is shutting down.', { retryAfter: 1 })
  }
}

async function stream(
  produce: Exclude<Output['body'], string | undefined>,
  { status, headers }: Output,
  call: Call,
  outgoing: ServerResponse,
): Promise<void> {
  outgoing.writeHead(status, headers).flushHeaders()
  try {
    await produce((text) => outgoing.write(text))
    outgoing.end()
  } catch (error) {
    if (error !== CALLER_LEFT) call.notes.err = error
    outgoing.destroy()
  }
}

/** Sends the whole answer at once, but keeps the connection until the client has finished sending. */
async function answerEarly(
  body: string,
  { status, headers, error }: Output,
  call: Call,
  outgoing: ServerResponse,
): Promise<void> {
  if (error?.code === 'too_large' || call.body.hasStalled) headers.connection = 'close'
  if (body) headers['content-length'] = String(Buffer.byteLength(body))
  outgoing.writeHead(status, headers).write(body)
  await call.body.discardRest()
  outgoing.end(() => {
    if (call.body.isPending) call.incoming.destroy()
  })
}

function report(
  { path }: Endpoint,
  { id, incoming, body, cancellation, notes }: Call,
  output: Output,
  elapsedMs: number,
  { log, metrics }: Frame,
): void {
  const hasLeft = cancellation.reason !== undefined
  const status = hasLeft ? STATUS_CALLER_LEFT : output.status
  const code = hasLeft ? 'caller_left' : (output.error?.code ?? 'ok')
  const { method = '' } = incoming
  metrics.countRequest(method, path, status, code, elapsedMs)

  if (code === 'internal') notes.err = output.error?.cause
  const ms = Math.round(elapsedMs * 100) / 100
  const line = { id, method, route: path, status, code, ms, bodyBytes: body.bytesRead, ...notes }
  if (notes.err) log.error(line, 'request')
  else log.info(line, 'request')
}
