import type { IncomingHttpHeaders } from 'node:http'
import { type ErrorCode, ImgpeekError, type UnreachableReason } from '../../base/errors.ts'
import type { CacheUse, LookupResult } from '../../lookup/result.ts'
import type { ImageInfo } from '../../sniff/info.ts'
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

/** What a route adds to its request's log line. It never has a URL's path, query or credentials. */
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

/** A host is the caller's text, so it is cut to the longest name that DNS allows. */
export function boundedHost(host: string | undefined): string | undefined {
  return host?.slice(0, 253)
}

/** Collects a request's results for its log line, the metrics and its trace. */
export class RequestLog {
  readonly startedAt = performance.now()
  readonly fields: Fields = {}
  failures: BatchFailures | undefined = undefined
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

  /** Records a request's one result. An upload has no `found`. */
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

  /** Records one item of a batch. */
  addItem(result: ImageInfo | ImgpeekError, found?: LookupResult): void {
    const error = this.count(result, found)
    if (found) this.trace?.addItem(found, error)
    if (!error) return
    this.failures ??= new BatchFailures()
    this.failures.add(error.code, boundedHost(found?.host))
    if (error.code === 'internal') this.err = error.cause
  }

  /** Updates the metrics and the origin totals. Returns the result if it is an error. */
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

const WORST_HOSTS = 5

interface Tally {
  failedItems: number
  failures: Partial<Record<ErrorCode, number>>
}

/** Sums up the failed items of a batch, for its log line. */
class BatchFailures {
  private readonly all: Tally = { failedItems: 0, failures: {} }
  private readonly byHost = new Map<string, Tally>()

  add(code: ErrorCode, host: string | undefined): void {
    count(this.all, code)
    if (host === undefined) return
    const tally = this.byHost.get(host) ?? { failedItems: 0, failures: {} }
    this.byHost.set(host, tally)
    count(tally, code)
  }

  /** The hosts are a list, so that a log store does not make a field of each. */
  summary(): Tally & { worstHosts: (Tally & { host: string })[] } {
    const hosts = Array.from(this.byHost, ([host, tally]) => ({ host, ...tally }))
    hosts.sort((a, b) => b.failedItems - a.failedItems)
    return { ...this.all, worstHosts: hosts.slice(0, WORST_HOSTS) }
  }
}

function count(tally: Tally, code: ErrorCode): void {
  tally.failedItems++
  tally.failures[code] = (tally.failures[code] ?? 0) + 1
}
