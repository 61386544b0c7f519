import { isNativeError } from 'node:util/types'
import { ImgpeekError } from '../base/errors.ts'
import { codeOf } from './failures.ts'

// The errors for an origin that was sent a request, and then did not answer it properly.

const CLOSED_SOCKET = new Set(['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE', 'ETIMEDOUT'])
const LENGTH_MISMATCH = 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH'
/** undici reports these as errors of the socket. */
const UNASKED: Record<string, string> = {
  'bad response': 'a 100 Continue that was not asked for',
  'bad upgrade': 'an upgrade that was not asked for',
}

/** For a failure before the end of the headers. */
export function brokenHead(cause: Error): ImgpeekError {
  const code = codeOf(cause)
  if (code === 'UND_ERR_HEADERS_OVERFLOW') return failed('sent headers that are too long', cause)
  if (isClosed(cause)) return failed('closed the connection without answering', cause)
  // Once it has seen a Content-Length, undici reports any complaint of its parser as a mismatch.
  return notHttp(code === LENGTH_MISMATCH ? 'a malformed header' : complaintIn(cause), cause)
}

export function brokenBody(cause: Error): ImgpeekError {
  const isCut = isClosed(cause) || codeOf(cause) === LENGTH_MISMATCH
  return isCut ? cutShort(cause) : notHttp(complaintIn(cause), cause)
}

export function cutShort(cause?: Error): ImgpeekError {
  return failed('closed the connection in the middle of the file', cause)
}

export function isClosedSocket(error: unknown): boolean {
  const { code, cause } = error instanceof ImgpeekError ? error : {}
  return code === 'origin_failed' && isNativeError(cause) && isClosed(cause)
}

function isClosed(error: Error): boolean {
  return CLOSED_SOCKET.has(codeOf(error)) && !Object.hasOwn(UNASKED, error.message)
}

/** The parser's complaints are fixed phrases, with nothing of the reply in them. */
function complaintIn(error: Error): string {
  const phrase = error.name === 'HTTPParserError' ? /\((.+)\)$/.exec(error.message)?.[1] : undefined
  return phrase ?? UNASKED[error.message] ?? codeOf(error)
}

function notHttp(complaint: string, cause: Error): ImgpeekError {
  return failed(`sent a reply that is not valid HTTP (${complaint})`, cause)
}

function failed(what: string, cause: Error | undefined): ImgpeekError {
  return new ImgpeekError('origin_failed', `The origin ${what}.`, { cause })
}
