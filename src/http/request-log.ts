import { ImgpeekError, type UnreachableReason } from '../base/errors.ts'
import type { CacheUse, LookupResult } from '../lookup/result.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { BatchFailures } from './batch-failures.ts'
import type { Metrics } from './metrics.ts'
import type { RequestTrace } from './request-trace.ts'
import { msByStage } from './timing.ts'

/** What a route adds to its request's log line. A URL's path, query and credentials never do. */
interface Fields {
  bodyBytes?: number
  cache?: CacheUse
  originRequests?: number
  originBytes?: number
  format?: string
  host?: string | undefined
  reason?: UnreachableReason | undefined
  originStatus?: number | undefined
  items?: number
}

/** A stranger's text, cut to the longest name that DNS allows. */
export function boundedHost(host: string | undefined): string | undefined {
  return host?.slice(0, 253)
}

/** Takes what a request found out to its log line, the metrics and its trace. */
export class RequestLog {
  readonly startedAt = performance.now()
  readonly fields: Fields = {}
  failures: BatchFailures | undefined = undefined
  /** A bug's exception. */
  err: unknown = undefined
  /** For a streamed answer, whose line waits for this. */
  written: Promise<unknown> | undefined = undefined
  private readonly metrics: Metrics
  private readonly trace: RequestTrace | undefined

  constructor(metrics: Metrics, trace: RequestTrace | undefined) {
    this.metrics = metrics
    this.trace = trace
  }

  /** Books the one answer of a request, and the lookup behind it unless it was an upload. */
  addAnswer(result: ImageInfo | ImgpeekError, found?: LookupResult): void {
    const { fields } = this
    const error = this.count(result, found)
    if (!(result instanceof ImgpeekError)) fields.format = result.format
    if (!found) return
    fields.cache = found.cache
    this.trace?.addLookup(found, error)
    // A stale answer hides the origin's failure from the caller, but not from the operator.
    if (!error && found.cache !== 'rescue') return
    fields.host = boundedHost(found.host)
    fields.reason = error?.reason
    fields.originStatus = error?.originStatus ?? found.originStatus
  }

  /** The same for an item of a batch. */
  addItem(result: ImageInfo | ImgpeekError, found?: LookupResult): void {
    const error = this.count(result, found)
    if (found) this.trace?.addItem(found, error)
    if (!error) return
    this.failures ??= new BatchFailures()
    this.failures.add(error.code, boundedHost(found?.host))
    if (error.code === 'internal') this.err = error.cause
  }

  /** Gives the result if it is a failure. */
  private count(result: ImageInfo | ImgpeekError, found?: LookupResult): ImgpeekError | undefined {
    const { fields, metrics } = this
    const error = result instanceof ImgpeekError ? result : undefined
    metrics.countAnswer(found ? 'url' : 'upload', error?.code ?? 'ok')
    if (found) {
      const { cache, cost, steps } = found
      metrics.countLookup(cache)
      if (cost) metrics.countQueueWait(msByStage(steps, this.startedAt).queue)
      fields.originRequests = (fields.originRequests ?? 0) + (cost?.requests ?? 0)
      fields.originBytes = (fields.originBytes ?? 0) + (cost?.bytes ?? 0)
    }
    return error
  }
}
