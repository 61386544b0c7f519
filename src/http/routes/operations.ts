import type { Handler } from 'hono'
import type { InFlight } from '../middleware/draining.ts'
import type { Metrics, Observed } from '../telemetry/metrics.ts'

/** Reports the state of Redis, but does not depend on it: the service works without Redis. */
export function getReadiness({ inFlight, redis }: Observed & { inFlight: InFlight }): Handler {
  return (c) =>
    inFlight.isShuttingDown
      ? c.json({ status: 'draining', redis: redis?.state }, 503)
      : c.json({ status: 'ready', redis: redis?.state })
}

export function getMetrics({ registry }: Metrics): Handler {
  return async (c) =>
    c.body(await registry.metrics(), 200, { 'content-type': registry.contentType })
}
