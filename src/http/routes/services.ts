import type { Lookup } from '../../lookup/lookup.ts'
import type { Outcome } from '../../lookup/outcome.ts'
import type { Call } from '../call.ts'
import type { Metrics } from '../metrics.ts'
import type { BodyLimit } from '../request-body.ts'

/** What the routes that read images work with. */
export interface Services {
  lookup: Lookup
  metrics: Metrics
  uploadLimit: BodyLimit
  maxBatch: number
}

/** Books a lookup to the metrics, and its cost to the request's log line. */
export function account({ cache, cost }: Outcome, { notes }: Call, { metrics }: Services): void {
  metrics.countLookup(cache)
  notes.originRequests = (notes.originRequests ?? 0) + (cost?.requests ?? 0)
  notes.originBytes = (notes.originBytes ?? 0) + (cost?.bytes ?? 0)
}
