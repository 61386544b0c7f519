import type { Context, MiddlewareHandler } from 'hono'
import { routePath } from 'hono/route'
import type { Logger } from 'pino'
import { asImgpeekError, type ImgpeekError } from '../../base/errors.ts'
import type { Env } from '../env.ts'
import { describeError, failureIn } from '../telemetry/failure.ts'
import type { Metrics } from '../telemetry/metrics.ts'
import { RequestLog, type RequestTrace, type StartTrace } from '../telemetry/request-log.ts'
import { SHUTTING_DOWN } from './draining.ts'
import { REQUEST_ENDED } from './lifecycle.ts'

export interface ObserveOptions {
  log: Logger
  metrics: Metrics
  startTrace?: StartTrace | undefined
}

/** nginx's status for a client that hung up. It is only logged, never sent. */
const STATUS_CALLER_LEFT = 499
/** On a socket that listens on `::`, an IPv4 address has this before it. */
const IPV4_MAPPED = /^::ffff:(?=\d+\.)/
/** Probes and scrapers poll these routes, and their spans would bury the useful ones. */
const UNTRACED = ['/healthz', '/readyz', '/metrics']

/** Gives each request its log line, metrics and spans. Of a URL, they show only its host and a hash. */
export function observe({
  log: logger,
  metrics,
  startTrace,
}: ObserveOptions): MiddlewareHandler<Env> {
  function report(c: Context<Env>, log: RequestLog, trace: RequestTrace | undefined): void {
    const { status, code, error } = outcomeOf(c)
    const path = routePath(c)
    const labels = { method: c.req.method, route: path === '/*' ? 'unmatched' : path, status, code }
    const ms = Math.round((performance.now() - log.startedAt) * 100) / 100
    metrics.countRequest(labels, ms)
    if (!c.error) log.batch?.countIn(metrics)

    const err = error?.code === 'internal' ? error.cause : log.err
    const level = err ? 'error' : 'info'
    if (!trace && !logger.isLevelEnabled(level)) return
    const id = c.get('requestId')
    const failure = failureIn(error)
    const fields = Object.assign(
      log.fields,
      failure ? describeError(failure) : log.batch?.toFields(),
    )
    fields.bodyBytes = c.get('body').bytesRead
    const traceId = trace?.traceId ?? traceIdIn(c.req.header('traceparent'))
    trace?.end(labels, { id, ...fields })
    logger[level](Object.assign({ id, trace_id: traceId }, labels, { ms, err }, fields), 'request')
  }

  return async (c, next) => {
    const isTraced = startTrace && !UNTRACED.includes(c.req.path)
    const trace = isTraced ? startTrace(c.env.incoming.headers) : undefined
    const log = new RequestLog(metrics, trace)
    // Read now, since a socket that has closed no longer knows its peer.
    log.fields.client = c.env.incoming.socket.remoteAddress?.replace(IPV4_MAPPED, '')
    c.set('log', log)
    await next()
    if (log.written) void log.written.then(() => report(c, log, trace))
    else report(c, log, trace)
  }
}

/** How a request ended for its caller. */
function outcomeOf(c: Context<Env>): { status: number; code: string; error?: ImgpeekError } {
  const { reason } = c.get('cancellation')
  if (reason === REQUEST_ENDED) return { status: STATUS_CALLER_LEFT, code: 'caller_left' }
  const isCutOff = reason === SHUTTING_DOWN && c.env.incoming.socket.destroyed
  if (isCutOff) return { status: 503, code: SHUTTING_DOWN.code, error: SHUTTING_DOWN }
  if (!c.error) return { status: c.res.status, code: 'ok' }
  const error = asImgpeekError(c.error)
  return { status: c.res.status, code: error.code, error }
}

/** W3C Trace Context §3.2. A later version may add fields, and no id is all zeros. */
const TRACEPARENT =
  /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/

function traceIdIn(traceparent: string | undefined): string | undefined {
  return traceparent && TRACEPARENT.exec(traceparent)?.[1]
}
