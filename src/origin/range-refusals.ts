import { LRUCache } from 'lru-cache'
import type { OriginState } from '../scheduler/origin-state.ts'

/** Not 404, which is believed: a batch may have thousands of them. */
const REFUSALS = new Set([400, 403, 405, 406, 501])

/**
 * Some firewalls and scripts refuse any request that has `Range`. This remembers for a minute whether
 * asking an origin again without it has helped.
 */
export class RangeRefusals {
  private readonly retries = new LRUCache<string, { status: number; hasHelped: boolean }>({
    max: 1024,
    ttl: 60_000,
  })

  /** An origin that has served ranges refuses them for some files at most, so it is still sent them. */
  refusesRanges({ name, servesRanges }: OriginState): boolean {
    return !servesRanges && this.retries.get(name)?.hasHelped === true
  }

  isWorthRetry({ name }: OriginState, status: number): boolean {
    if (!REFUSALS.has(status)) return false
    const last = this.retries.get(name)
    return !last || last.hasHelped || last.status !== status
  }

  /** One file that is denied either way does not outweigh the files that the retry has reached. */
  noteRetry({ name }: OriginState, status: number, statusAfter: number): void {
    const hasHelped = statusAfter < 400
    if (hasHelped || (statusAfter === status && !this.retries.get(name)?.hasHelped)) {
      this.retries.set(name, { status, hasHelped })
    }
  }
}

export function withoutRange(headers: Record<string, string>): Record<string, string> {
  const { range: _range, 'if-range': _condition, ...others } = headers
  return others
}
