import { ImgpeekError } from '../base/errors.ts'

// The messages of Node and undici hold addresses, so only their codes are passed on.

const CONNECT_FAILURES: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was reset',
  EHOSTUNREACH: 'there is no route to the host',
  ENETUNREACH: 'there is no route to the network',
  ETIMEDOUT: 'the connection timed out',
  UND_ERR_ABORTED: 'the proxy refused the tunnel',
}
const CLOSED_SOCKET = new Set(['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE'])

export function codeOf(error: unknown): string {
  const code = (error as { code?: unknown } | undefined)?.code
  return typeof code === 'string' ? code : 'UNKNOWN'
}

export function forbiddenAddress(kind: string): ImgpeekError {
  return new ImgpeekError(
    'forbidden_address',
    `The URL leads to a ${kind} address. To fetch it, add its network to IMGPEEK_ALLOW_NETWORKS.`,
  )
}

export function unresolved(cause: unknown): ImgpeekError {
  const message = `The origin's name could not be resolved (${codeOf(cause)}).`
  return new ImgpeekError('origin_unreachable', message, { reason: 'dns', cause })
}

/** For a failure before the request could be sent. */
export function unreachable(cause: Error, isProxied: boolean): ImgpeekError {
  if (cause instanceof ImgpeekError) return cause
  const code = codeOf(cause)
  // OpenSSL has dozens of codes; those of the system and of undici are the regular ones.
  if (code === 'EPROTO' || !/^(E[A-Z]+|EAI_\w+|UND_ERR_\w+|UNKNOWN)$/.test(code)) {
    const message = `TLS with the origin failed (${code}). To trust a private authority, set NODE_EXTRA_CA_CERTS.`
    return new ImgpeekError('origin_unreachable', message, { reason: 'tls', cause })
  }
  const route = isProxied ? ' through IMGPEEK_PROXY_URL' : ''
  const what = CONNECT_FAILURES[code] ?? 'the connection failed'
  const message = `The origin could not be reached${route}: ${what} (${code}).`
  return new ImgpeekError('origin_unreachable', message, { reason: 'connect', cause })
}

/** For a plain request that the proxy answered with 407, which undici reports as a wrong argument. */
export function proxyRefusal(cause: Error): ImgpeekError | undefined {
  if (codeOf(cause) !== 'UND_ERR_INVALID_ARG') return undefined
  const message = 'The proxy did not accept the credentials in IMGPEEK_PROXY_URL.'
  return new ImgpeekError('origin_unreachable', message, { reason: 'connect', cause })
}

/** For a failure after the request was sent. */
export function brokenReply(cause: Error, hasStatus: boolean): ImgpeekError {
  const code = codeOf(cause)
  let what = `sent a reply that is not valid HTTP (${code})`
  if (code === 'UND_ERR_HEADERS_OVERFLOW') what = 'sent headers that are too long'
  if (CLOSED_SOCKET.has(code) || code === 'UND_ERR_RES_CONTENT_LENGTH_MISMATCH') {
    what = `closed the connection ${hasStatus ? 'in the middle of the file' : 'without answering'}`
  }
  return new ImgpeekError('origin_failed', `The origin ${what}.`, { cause })
}

export function isClosedSocket(error: unknown): boolean {
  return (
    error instanceof ImgpeekError &&
    error.code === 'origin_failed' &&
    CLOSED_SOCKET.has(codeOf(error.cause))
  )
}
