import { isTransientStatus } from '../../base/transient.ts'

const MAX_ATTEMPTS = 4
const FIRST_DELAY_MS = 200

export const NOT_IMPLEMENTED = 501
/** The codes that AWS sends with status 400, and still asks clients to retry. */
const TRANSIENT_CODES = new Set([
  'RequestTimeout',
  'IDPCommunicationError',
  'Throttling',
  'ThrottlingException',
  'RequestLimitExceeded',
])

/** Whether the same request may succeed a moment later. `code` is from the error's XML. */
export function isRetriable(status: number, code: string | undefined): boolean {
  return (
    (isTransientStatus(status) && status !== NOT_IMPLEMENTED) || TRANSIENT_CODES.has(code ?? '')
  )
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
