import { ImgpeekError } from '../base/errors.ts'
import type { TtlSettings } from '../cache/freshness.ts'
import type { CacheRecord } from '../cache/record.ts'
import type { RecordCache } from '../cache/record-cache.ts'
import type { Fetcher, FetchResult } from '../origin/fetcher.ts'
import { covers, type ReadOptions } from '../sniff/read-options.ts'
import { hasGapsFor, widen } from './coverage.ts'
import type { Question } from './question.ts'
import { hasTag, interpret, isPassingFailure, namesOtherVersion, versionOf } from './records.ts'
import type { LookupResult } from './result.ts'
import { type Flight, SingleFlight } from './single-flight.ts'

/** What one fetch gives to all who share it. */
export type Shared = Pick<LookupResult, 'result' | 'declared' | 'freshUntil' | 'originStatus'>

/** Asks origins, and brings the cache up to date with what they say. */
export class Updater {
  readonly flights = new SingleFlight<Shared>((flight) => this.update(flight))
  private readonly fetcher: Fetcher
  private readonly cache: RecordCache
  private readonly settings: TtlSettings

  constructor(fetcher: Fetcher, cache: RecordCache, settings: TtlSettings) {
    this.fetcher = fetcher
    this.cache = cache
    this.settings = settings
  }

  /** Forgets a URL, and whatever a fetch already under way learns of it. */
  async purge(key: string, url: string): Promise<void> {
    await this.cache.purge(key, url)
    this.flights.outdate(key)
  }

  private async update(flight: Flight<Shared>): Promise<Shared> {
    const { question } = flight
    const { target, read: wanted, known, lacking, etag, refresh } = question
    let read = lacking ? widen(wanted, lacking) : wanted
    const version = known && !hasGapsFor(known, wanted) ? versionOf(known, target) : undefined
    let fetched = await this.fetcher.fetch(target, read, version, flight)
    if (isSpoilt(fetched, question, read)) {
      read = wanted
      fetched = await this.fetchPlainly(flight)
    }
    const { answer, record } = interpret(fetched, question, read, this.settings)
    const { status } = fetched.final
    if (!isPassingFailure(answer)) await this.store(flight, record, status === 304)

    const { result, declared } = answer
    const originStatus =
      status || (result instanceof ImgpeekError && result.originStatus) || undefined
    // A cache in front of us would give this answer to the next refresh, or to the next try for the ETag.
    const isReusable =
      !refresh && !flight.isOutdated && (etag === undefined || hasTag(result, etag))
    return {
      result,
      declared,
      freshUntil: isReusable ? record?.freshUntil : undefined,
      originStatus,
    }
  }

  /** Reads only what the caller wants, and on no condition. */
  private async fetchPlainly(flight: Flight<Shared>): Promise<FetchResult> {
    const { question, demand, timeline, noCache } = flight
    const cost = { requests: 0, bytes: 0 }
    const context = { demand, timeline, noCache, cost }
    const fetched = await this.fetcher.fetch(question.target, question.read, undefined, context)
    flight.cost.requests += cost.requests
    flight.cost.bytes += cost.bytes
    return fetched
  }

  private store(
    flight: Flight<Shared>,
    record: CacheRecord | undefined,
    isRenewal: boolean,
  ): Promise<void> | undefined {
    const { from, known, etag, refresh } = flight.question
    const outdateOthers = (): void => this.flights.outdate(from.key, flight)
    if (refresh) return this.cache.endRefresh(refresh, record).then(outdateOthers)
    if (flight.isOutdated) return undefined
    if (!record) return known && this.cache.purge(from.key, from.url)
    const isAwaited = etag !== undefined && 'info' in record && hasTag(record.info, etag)
    if (isAwaited) outdateOthers()
    return this.cache.write(from, record, isAwaited || (known !== undefined && !isRenewal))
  }
}

/** Whether the caller has lost by what the fetch did for the cache's sake: a condition, or a wider read. */
function isSpoilt(
  fetched: FetchResult,
  { read: wanted, known }: Question,
  read: ReadOptions,
): boolean {
  const { result, final, wasCutShort } = fetched
  if (final.status === 304) return known !== undefined && namesOtherVersion(final, known)
  const metLimit = result instanceof ImgpeekError ? result.code === 'read_limit' : wasCutShort
  return metLimit && !covers(wanted, read)
}
