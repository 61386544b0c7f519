import type { ErrorCode, ImgpeekError } from '../../base/errors.ts'
import type { LookupResult } from '../../lookup/result.ts'
import type { ItemSource } from '../batch-item.ts'
import { boundedHost, describeError, describeUrl, type FailureFields } from './failure.ts'
import type { AnswerSource, Metrics } from './metrics.ts'

const WORST_HOSTS = 5
const FIRST_FAILURES = 5

interface Tally {
  failedItems: number
  failures: Partial<Record<ErrorCode, number>>
}

interface FailedItem extends FailureFields {
  index: number
  code: ErrorCode
}

interface BatchFields extends Tally {
  /** A list and not a map, so that a log store does not make a field of each host. */
  worstHosts: (Tally & { host: string })[]
  firstFailures: FailedItem[]
}

/** Sums up the items of a batch, for the metrics and for its log line. */
export class BatchSummary {
  private readonly source: AnswerSource
  private readonly answers = new Map<ErrorCode | 'ok', number>()
  private readonly all: Tally = { failedItems: 0, failures: {} }
  private readonly byHost = new Map<string, Tally>()
  private readonly firstFailures: FailedItem[] = []

  constructor(source: AnswerSource) {
    this.source = source
  }

  count(code: ErrorCode | 'ok'): void {
    this.answers.set(code, (this.answers.get(code) ?? 0) + 1)
  }

  addFailure({ index, url }: ItemSource, error: ImgpeekError, found?: LookupResult): void {
    const { code } = error
    if (this.firstFailures.length < FIRST_FAILURES) {
      const fields = { ...describeUrl(url, found, error), ...describeError(error) }
      this.firstFailures.push({ index, code, ...fields })
    }
    addTo(this.all, code)
    const host = boundedHost(found?.host)
    if (host === undefined) return
    const tally = this.byHost.get(host) ?? { failedItems: 0, failures: {} }
    this.byHost.set(host, tally)
    addTo(tally, code)
  }

  /** This waits for the batch's end, since a batch that is refused as a whole gives no answers. */
  countIn(metrics: Metrics): void {
    for (const [code, count] of this.answers) metrics.countAnswers(this.source, code, count)
  }

  /** Gives nothing if no item has failed. */
  toFields(): BatchFields | undefined {
    const { all, byHost, firstFailures } = this
    if (all.failedItems === 0) return undefined
    const hosts = Array.from(byHost, ([host, tally]) => ({ host, ...tally }))
    hosts.sort((a, b) => b.failedItems - a.failedItems)
    return { ...all, worstHosts: hosts.slice(0, WORST_HOSTS), firstFailures }
  }
}

function addTo(tally: Tally, code: ErrorCode): void {
  tally.failedItems++
  tally.failures[code] = (tally.failures[code] ?? 0) + 1
}
