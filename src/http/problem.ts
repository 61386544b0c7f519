import type { ContentfulStatusCode } from 'hono/utils/http-status'
import { type ErrorCode, ImgpeekError, type UnreachableReason } from '../base/errors.ts'
import { Rejection } from '../rules/judge.ts'
import type { Violation } from '../rules/rules.ts'
import type { ImageInfo } from '../sniff/info.ts'

/** An error as callers see it: RFC 9457. */
export interface Problem {
  title: string
  status: ContentfulStatusCode
  code: ErrorCode
  detail: string
  originStatus?: number | undefined
  reason?: UnreachableReason | undefined
  retryAfter?: number | undefined
  detected?: string | undefined
  violations?: readonly Violation[]
  info?: ImageInfo
}

const KINDS: Record<ErrorCode, [status: ContentfulStatusCode, title: string]> = {
  pending: [202, 'Pending'],
  invalid_request: [400, 'Invalid request'],
  invalid_url: [400, 'Invalid URL'],
  unauthorized: [401, 'Unauthorized'],
  forbidden_address: [403, 'Forbidden address'],
  not_found: [404, 'Not found'],
  method_not_allowed: [405, 'Method not allowed'],
  too_large: [413, 'Too large'],
  unsupported_format: [422, 'Unsupported format'],
  truncated_image: [422, 'Truncated image'],
  corrupt_image: [422, 'Corrupt image'],
  read_limit: [422, 'Read limit reached'],
  rejected: [422, 'Rejected by the rules'],
  // Not a 5xx, so that a service mesh neither retries it nor ejects this instance.
  origin_rejected: [424, 'Origin rejected the request'],
  internal: [500, 'Internal error'],
  origin_failed: [502, 'Origin failed'],
  origin_unreachable: [502, 'Origin unreachable'],
  bad_redirect: [502, 'Bad redirect'],
  overloaded: [503, 'Overloaded'],
  origin_timeout: [504, 'Origin timed out'],
}

export function invalidRequest(detail: string): ImgpeekError {
  return new ImgpeekError('invalid_request', detail)
}

export function toProblem(error: ImgpeekError): Problem {
  const { code, message, originStatus, reason, retryAfter, detected } = error
  const [status, title] = KINDS[code]
  const problem = {
    title,
    status,
    code,
    detail: message,
    originStatus,
    reason,
    retryAfter,
    detected,
  }
  if (!(error instanceof Rejection)) return problem
  return { ...problem, violations: error.violations, info: error.info }
}

/** The parts of the response that reports an error. */
export function problemResponse(error: ImgpeekError): {
  status: ContentfulStatusCode
  headers: Record<string, string>
  body: string
} {
  const problem = toProblem(error)
  const headers: Record<string, string> = {
    'content-type': 'application/problem+json',
    'cache-control': 'no-store',
  }
  if (error.retryAfter !== undefined) headers['retry-after'] = String(error.retryAfter)
  if (error.code === 'unauthorized') headers['www-authenticate'] = 'Bearer'
  return { status: problem.status, headers, body: JSON.stringify(problem) }
}
