import type { Origin } from '../network/origin-pool.ts'

// Some firewalls and scripts refuse any request that has `Range`. A 404 is believed: a batch may
// have thousands.

const REFUSALS = new Set([400, 403, 405, 406, 501])
const REMEMBER_MS = 60_000

/** One that has served ranges refuses them for some files at most, so the others keep theirs. */
export function refusesRanges(origin: Origin): boolean {
  return !origin.servesRanges && recall(origin)?.hasHelped === true
}

export function isWorthRetryWithoutRange(origin: Origin, status: number): boolean {
  if (!REFUSALS.has(status)) return false
  const last = recall(origin)
  return !last || last.hasHelped || last.status !== status
}

/** One file that is denied either way does not outweigh those that the retry has reached. */
export function noteRetryWithoutRange(origin: Origin, status: number, statusAfter: number): void {
  const hasHelped = statusAfter < 400
  if (hasHelped || (statusAfter === status && !origin.retryWithoutRange?.hasHelped)) {
    origin.retryWithoutRange = { status, hasHelped, until: performance.now() + REMEMBER_MS }
  }
}

export function withoutRange(headers: Record<string, string>): Record<string, string> {
  const { range: _range, 'if-range': _condition, ...others } = headers
  return others
}

function recall({ retryWithoutRange: last }: Origin): Origin['retryWithoutRange'] {
  return last && performance.now() < last.until ? last : undefined
}
