const MAX_ATTEMPTS = 4
const FIRST_DELAY_MS = 200

const TRANSIENT_STATUSES = new Set([408, 429, 500, 502, 503, 504])
/** The codes that AWS sends with status 400, and still asks clients to retry. */
const TRANSIENT_CODES = new Set([
  'RequestTimeout',
  'IDPCommunicationError',
  'Throttling',
  'ThrottlingException',
  'RequestLimitExceeded',
])

/** Whether the same request may succeed a moment later. `code` is from the error's XML. */
export function isTransient(status: number, code: string | undefined): boolean {
  return TRANSIENT_STATUSES.has(status) || TRANSIENT_CODES.has(code ?? '')
}

/**
 * How long to wait after this many failed attempts, or `undefined` to give up. The delay doubles
 * each time. Half of it is random, so that requests that failed together do not return together.
 */
export function backoffMs(attempts: number, retryAfterS = 0): number | undefined {
  if (attempts >= MAX_ATTEMPTS) return undefined
  const longestMs = FIRST_DELAY_MS * 2 ** (attempts - 1)
  return Math.max(retryAfterS * 1000, (longestMs * (1 + Math.random())) / 2)
}
