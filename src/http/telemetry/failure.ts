import { hash } from 'node:crypto'
import { type ErrorCode, ImgpeekError, type UnreachableReason } from '../../base/errors.ts'
import type { LookupResult } from '../../lookup/result.ts'

/** What the log says about one failure. It never has a URL's path, query or credentials. */
export interface FailureFields {
  host?: string | undefined
  urlHash?: string | undefined
  reason?: UnreachableReason | undefined
  originStatus?: number | undefined
  detail?: string | undefined
  rules?: string[] | undefined
}

/**
 * The codes whose messages may be logged. Such a message is made of our own words, numbers, error
 * codes and a host's name, so one that must quote anything else needs another code. A code that is
 * not listed, as a new one is not, never has its message read.
 */
const LOGGED_MESSAGES: ReadonlySet<ErrorCode> = new Set([
  'unauthorized',
  'forbidden_address',
  'too_large',
  'truncated_image',
  'corrupt_image',
  'read_limit',
  'origin_rejected',
  'origin_failed',
  'origin_unreachable',
  'origin_timeout',
  'overloaded',
])

/** Gives the result if it is a failure. A URL that is `pending` has not failed. */
export function failureIn(result: unknown): ImgpeekError | undefined {
  return result instanceof ImgpeekError && result.code !== 'pending' ? result : undefined
}

export function describeError(error: ImgpeekError): FailureFields {
  const rules = error.violations?.map(({ rule }) => rule)
  return { reason: error.reason, detail: detailOf(error), rules: rules && [...new Set(rules)] }
}

/** Says which URL failed. `url` is the text that the caller sent. */
export function describeUrl(
  url: string | undefined,
  found: LookupResult | undefined,
  error: ImgpeekError | undefined,
): FailureFields {
  return {
    host: boundedHost(found?.host),
    urlHash: url && hash('sha256', url).slice(0, 16),
    originStatus: error?.originStatus ?? found?.originStatus,
  }
}

/** A host is the caller's text, so it is cut to the longest name that DNS allows. */
export function boundedHost(host: string | undefined): string | undefined {
  return host?.slice(0, 253)
}

function detailOf({ code, message, detected }: ImgpeekError): string | undefined {
  if (LOGGED_MESSAGES.has(code)) return message
  // This error's message quotes a declared type, whereas `detected` comes from our own table.
  return detected && `The bytes look like ${detected}.`
}
