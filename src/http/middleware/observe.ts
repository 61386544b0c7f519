import type { Context, MiddlewareHandler } from 'hono'
import { routePath } from 'hono/route'
import type { Logger } from 'pino'
import { asImgpeekError } from '../../base/errors.ts'
import type { Env } from '../env.ts'
import type { Metrics } from '../metrics.ts'
import type { RequestLog } from '../request-log.ts'

/** As in nginx's logs. It is never sent. */
const STATUS_CALLER_LEFT = 499

/** Gives each request its log line and its metrics, under none of the caller's text. */
export function observe(logger: Logger, metrics: Metrics): MiddlewareHandler<Env> {
  function report(c: Context<Env>, startedAt: number): void {
    const hasLeft = c.get('cancellation').reason !== undefined
    const error = c.error && !hasLeft ? asImgpeekError(c.error) : undefined
    const labels = {
      method: c.req.method,
      route: routePath(c) === '/*' ? 'unmatched' : routePath(c),
      status: hasLeft ? STATUS_CALLER_LEFT : c.res.status,
      code: hasLeft ? 'caller_left' : (error?.code ?? 'ok'),
    }
    const ms = Math.round((performance.now() - startedAt) * 100) / 100
    metrics.countRequest(labels, ms)

    const err = error?.code === 'internal' ? error.cause : c.get('log').err
    const level = err ? 'error' : 'info'
    if (!logger.isLevelEnabled(level)) return
    const { written, ...fields } = c.get('log')
    const bodyBytes = c.get('body').bytesRead
    logger[level]({ id: c.get('requestId'), ...labels, ms, bodyBytes, ...fields, err }, 'request')
  }

  return async (c, next) => {
    const startedAt = performance.now()
    const log: RequestLog = {}
    c.set('log', log)
    await next()
    if (log.written) void log.written.then(() => report(c, startedAt))
    else report(c, startedAt)
  }
}
