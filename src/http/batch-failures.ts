import type { ErrorCode } from '../base/errors.ts'

const WORST_HOSTS = 5

interface Tally {
  failedItems: number
  failures: Partial<Record<ErrorCode, number>>
}

/** Sums up the failed items of a batch, for its log line. */
export class BatchFailures {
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
