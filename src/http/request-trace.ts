import type { IncomingHttpHeaders } from 'node:http'
import type { ImgpeekError } from '../base/errors.ts'
import type { LookupResult } from '../lookup/result.ts'
import type { RequestLabels } from './metrics.ts'

/** The spans of one request. They are made in `spans.ts`, which is loaded only when tracing is on. */
export interface RequestTrace {
  readonly traceId: string
  addLookup(found: LookupResult, error: ImgpeekError | undefined): void
  addItem(found: LookupResult, error: ImgpeekError | undefined): void
  /** `fields` are the rest of the request's log line. */
  end(labels: RequestLabels, fields: object): void
}

/** Gives nothing for a request that is not sampled. */
export type StartTrace = (headers: IncomingHttpHeaders) => RequestTrace | undefined

/** W3C Trace Context §3.2. A later version may add fields, and no id is all zeros. */
const TRACEPARENT =
  /^(?!ff)[\da-f]{2}-(?!0{32})([\da-f]{32})-(?!0{16})[\da-f]{16}-[\da-f]{2}(?:-|$)/

export function traceIdIn(traceparent: string | undefined): string | undefined {
  return traceparent && TRACEPARENT.exec(traceparent)?.[1]
}
