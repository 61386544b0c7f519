import type { ErrorCode } from './errors.ts'

const TRANSIENT_CODES: ReadonlySet<string> = new Set<ErrorCode>([
  'origin_failed',
  'origin_unreachable',
  'origin_timeout',
  'overloaded',
  'pending',
])

/** Whether a failure may pass. It says nothing about the file, so a later try may succeed. */
export function isTransient({ code }: { readonly code: string }): boolean {
  return TRANSIENT_CODES.has(code)
}

/** Whether an HTTP status reports a failure that may pass. */
export function isTransientStatus(status: number): boolean {
  return status >= 500 || status === 408 || status === 429
}
