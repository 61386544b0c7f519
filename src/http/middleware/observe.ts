import type { Context, MiddlewareHandler } from 'hono'
import { routePath } from 'hono/route'
import type { Logger } from 'pino'
import { asImgpeekError } from '../../base/errors.ts'
import type { Env } from '../env.ts'
import type { Metrics } from '../telemetry/metrics.ts'
import { RequestLog, type RequestTrace, type StartTrace } from '../telemetry/request-log.ts'

export interface ObserveOptions {
  log: Logger
  metrics: Metrics
  startTrace?: StartTrace | undefined
}

/** nginx's status for a client that hung up. It is only logged, never sent. */
const STATUS_CALLER_LEFT = 499
/** Probes and scrapers poll these routes, and their spans would bury the useful ones. */
const UNTRACED = ['/healthz', '/readyz', '/metrics']

/** Gives each request its log line, metrics and spans. Of a URL, they show only the host. */
export function observe({
  log: logger,
  metrics,
  startTrace,
}: ObserveOptions): MiddlewareHandler<Env> {
  function report(c: Context<Env>, log: RequestLog, trace: RequestTrace | undefined): void {
    const hasLeft = c.get('cancellation').reason !== undefined
    const error = c.error && !hasLeft ? asImgpeekError(c.error) : undefined
    const path = routePath(c)
    const labels = {
      method: c.req.method,
      route: path === '/*' ? 'unmatched' : path,
      status: hasLeft ? STATUS_CALLER_LEFT : c.res.status,
      code: hasLeft ? 'caller_left' : (error?.code ?? 'ok'),
    }
    const ms = Math.round((performance.now() - log.startedAt) * 100) / 100
    metrics.countRequest(labels, ms)

    const err = error?.code === 'internal' ? error.cause : log.err
    const level = err ? 'error' : 'info'
    if (!trace && !logger.isLevelEnabled(level)) return
    const id = c.get('requestId')
    const fields = Object.assign(log.fields, log.failures?.summary())
    fields.bodyBytes = c.get('body').bytesRead
    const traceId = trace?.traceId ?? traceIdIn(c.req.header('traceparent'))
    trace?.end(labels, { id, ...fields })
    logger[level](Object.assign({ id, trace_id: traceId }, labels, { ms, err }, fields), 'request')
  }

  return async (c, next) => {
    const isTraced = startTrace && !UNTRACED.includes(c.req.path)
    const trace = isTraced ? startTrace(c.env.incoming.headers) : undefined
    const log = new RequestLog(metrics, trace)
    c.set('log', log)
    await next()
    if (log.written) void log.written.then(() => report(c, log, trace))
    else report(c, log, trace)
  }
}

/** W3C Trace Context §3.2. A later version may add fields, and no id is all zeros. */
const TRACEPARENT =
  /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/

function traceIdIn(traceparent: string | undefined): string | undefined {
  return traceparent && TRACEPARENT.exec(traceparent)?.[1]
}
