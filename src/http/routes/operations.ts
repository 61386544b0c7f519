import { json, type Output, text } from '../call.ts'
import type { Metrics, Observed } from '../metrics.ts'

export function getHealth(): Output {
  return json({ status: 'ok' })
}

/** Redis shows here but fails nothing: the service answers without it. */
export function getReadiness({ traffic, redis }: Observed): Output {
  const body = { status: traffic.isDraining ? 'draining' : 'ready', redis: redis?.state }
  return json(body, traffic.isDraining ? 503 : 200)
}

export async function getMetrics({ registry }: Metrics): Promise<Output> {
  return text(registry.contentType, await registry.metrics())
}
