import type { IncomingHttpHeaders } from 'node:http'
import { type ErrorCode, ImgpeekError } from '../../base/errors.ts'
import type { CacheUse, LookupResult } from '../../lookup/result.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import type { ItemSource } from '../batch-item.ts'
import { BatchSummary } from './batch-summary.ts'
import { describeUrl, type FailureFields, failureIn } from './failure.ts'
import type { Metrics, RequestLabels } from './metrics.ts'
import { msByStage } from './timing.ts'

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

/** What the middleware and the route add to a request's log line. */
interface Fields extends FailureFields {
  client?: string | undefined
  key?: number
  bodyBytes?: number
  cache?: CacheUse
  originRequests?: number
  originBytes?: number
  format?: string
  items?: number
}

type Result = ImageInfo | ImgpeekError

/** Collects a request's results for its log line, the metrics and its trace. */
export class RequestLog {
  readonly startedAt = performance.now()
  readonly fields: Fields = {}
  batch: BatchSummary | undefined = undefined
  /** An unexpected exception, which means a bug. */
  err: unknown = undefined
  /** For a streamed response: the log line is written when this settles. */
  written: Promise<unknown> | undefined = undefined
  private readonly metrics: Metrics
  private readonly trace: RequestTrace | undefined

  constructor(metrics: Metrics, trace: RequestTrace | undefined) {
    this.metrics = metrics
    this.trace = trace
  }

  /** Records a request's one result. An upload has no `found` and no `url`. */
  addAnswer(result: Result, found?: LookupResult, url?: string): void {
    const { fields } = this
    this.metrics.countAnswers(found ? 'url' : 'upload', codeOf(result), 1)
    if (!(result instanceof ImgpeekError)) fields.format = result.format
    if (!found) return
    const error = failureIn(result)
    fields.cache = found.cache
    this.addLookup(found)
    this.trace?.addLookup(found, error)
    // A stale answer hides the origin's failure from the caller, but not from the operator.
    if (error || found.cache === 'rescue') Object.assign(fields, describeUrl(url, found, error))
  }

  /** Records one item of a batch. `result` is what the caller gets for it. */
  addItem(source: ItemSource, result: Result, found?: LookupResult): void {
    const error = failureIn(result)
    this.batch ??= new BatchSummary(source.url === undefined ? 'upload' : 'url')
    this.batch.count(codeOf(result))
    if (error) this.batch.addFailure(source, error, found)
    if (error?.code === 'internal') this.err = error.cause
    if (!found) return
    this.addLookup(found)
    this.trace?.addItem(found, error)
  }

  private addLookup({ cache, cost, steps }: LookupResult): void {
    const { fields, metrics } = this
    metrics.countLookup(cache)
    if (cost) metrics.countQueueWait(msByStage(steps, this.startedAt).queue)
    fields.originRequests = (fields.originRequests ?? 0) + (cost?.requests ?? 0)
    fields.originBytes = (fields.originBytes ?? 0) + (cost?.bytes ?? 0)
  }
}

function codeOf(result: Result): ErrorCode | 'ok' {
  return result instanceof ImgpeekError ? result.code : 'ok'
}
