import { ImgpeekError } from '../base/errors.ts'

// The messages of Node and undici hold addresses, so only their codes are passed on.

const CONNECT_FAILURES: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused',
  ECONNRESET: 'the connection was reset',
  EHOSTUNREACH: 'there is no route to the host',
  ENETUNREACH: 'there is no route to the network',
  ETIMEDOUT: 'the connection timed out',
  ENOTFOUND: 'its name is unknown',
}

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
export function unreachable(cause: unknown, peer = 'origin'): ImgpeekError {
  if (cause instanceof ImgpeekError) return cause
  const code = codeOf(cause)
  // OpenSSL's codes follow no pattern, so any code that is not the system's or undici's is taken for one.
  if (code === 'EPROTO' || !/^(E[A-Z]+|EAI_\w+|UND_ERR_\w+|UNKNOWN)$/.test(code)) {
    const message = `TLS with the ${peer} failed (${code}). To trust a private authority, set NODE_EXTRA_CA_CERTS.`
    return new ImgpeekError('origin_unreachable', message, { reason: 'tls', cause })
  }
  const what = CONNECT_FAILURES[code] ?? 'the connection failed'
  const message = `The ${peer} could not be reached: ${what} (${code}).`
  return new ImgpeekError('origin_unreachable', message, { reason: 'connect', cause })
}
