import type { CacheUse, LookupResult } from '../lookup/result.ts'
import type { Metrics } from './metrics.ts'

/** What a route adds to its request's log line. */
export interface RequestLog {
  format?: string
  cache?: CacheUse
  items?: number
  failedItems?: number
  originRequests?: number
  originBytes?: number
  /** A bug's exception. */
  err?: unknown
  /** For a streamed answer, whose line waits for this. */
  written?: Promise<unknown>
}

/** Books a lookup to the metrics, and its cost to the request's log line. */
export function recordLookup(
  { cache, cost }: LookupResult,
  log: RequestLog,
  metrics: Metrics,
): void {
  metrics.countLookup(cache)
  log.originRequests = (log.originRequests ?? 0) + (cost?.requests ?? 0)
  log.originBytes = (log.originBytes ?? 0) + (cost?.bytes ?? 0)
}
