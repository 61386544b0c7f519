import { randomUUID } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { Cancellation } from '../base/cancellation.ts'
import type { ImgpeekError } from '../base/errors.ts'
import type { CacheUse } from '../lookup/outcome.ts'
import { toProblem } from './problem.ts'
import { RequestBody } from './request-body.ts'

/** Writes a body piece by piece, and settles when it is through. */
export type Producer = (write: (text: string) => void) => Promise<unknown>

/** What a route answers. */
export interface Output {
  status: number
  headers: Record<string, string>
  body?: string | Producer
  /** The error that the answer reports. */
  error?: ImgpeekError
}

export type Route = (call: Call) => Output | Promise<Output>

/** What a route adds to its request's log line. */
export interface Notes {
  format?: string
  cache?: CacheUse
  items?: number
  failedItems?: number
  originRequests?: number
  originBytes?: number
  /** A bug's exception. */
  err?: unknown
}

const WELL_FORMED_ID = /^[\w.:=+/-]{1,128}$/

/** One request, as a route sees it. */
export class Call {
  readonly id: string
  readonly startedAt = performance.now()
  readonly incoming: IncomingMessage
  readonly outgoing: ServerResponse
  readonly body: RequestBody
  /** Cancelled when the caller hangs up. */
  readonly cancellation = new Cancellation()
  readonly notes: Notes = {}

  constructor(incoming: IncomingMessage, outgoing: ServerResponse, uploadIdleMs: number) {
    const given = incoming.headers['x-request-id']
    this.id = typeof given === 'string' && WELL_FORMED_ID.test(given) ? given : randomUUID()
    this.incoming = incoming
    this.outgoing = outgoing
    this.body = new RequestBody(incoming, outgoing, uploadIdleMs)
  }

  /** The path and query exactly as they were sent. */
  get target(): string {
    return this.incoming.url ?? ''
  }
}

export function text(contentType: string, body: string | Producer, status = 200): Output {
  return { status, headers: { 'content-type': contentType }, body }
}

export function json(value: unknown, status = 200): Output {
  return text('application/json', JSON.stringify(value), status)
}

export function failure(
  error: ImgpeekError,
  extraHeaders?: Output['headers'],
): Output & { body: string } {
  const problem = toProblem(error)
  const headers: Output['headers'] = {
    'content-type': 'application/problem+json',
    'cache-control': 'no-store',
    ...extraHeaders,
  }
  if (error.retryAfter !== undefined) headers['retry-after'] = String(error.retryAfter)
  if (error.code === 'unauthorized') headers['www-authenticate'] = 'Bearer'
  return { status: problem.status, headers, body: JSON.stringify(problem), error }
}
