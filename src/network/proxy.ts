import { once } from 'node:events'
import { type IncomingMessage, request } from 'node:http'
import type { Socket } from 'node:net'
import { ImgpeekError, type UnreachableReason } from '../base/errors.ts'
import { type HeaderFields, singleField } from '../base/headers.ts'
import { codeOf, unreachable } from './failures.ts'
import { portOf, type Sockets } from './sockets.ts'
import { MAX_HEADER_BYTES, type Route } from './transport.ts'

export interface ProxyAddress {
  origin: string
  authorization?: string | undefined
}

const THE_PROXY = 'proxy in IMGPEEK_PROXY_URL'

/** What Squid says in `X-Squid-Error` when the origin never saw the request. */
const SQUID_ERRORS = new Map<string, [what: string, reason: UnreachableReason]>([
  ['ERR_ACCESS_DENIED', ['denies access to the origin', 'connect']],
  ['ERR_CONNECT_FAIL', ['could not connect to the origin', 'connect']],
  ['ERR_DNS_FAIL', ["could not resolve the origin's name", 'dns']],
])

/** HTTPS goes through a tunnel. HTTP goes as proxy requests, since proxies usually deny a tunnel to port 80. */
export function routeThrough(proxy: ProxyAddress, origin: URL, openProxy: Route['open']): Route {
  const login = proxy.authorization ? { 'proxy-authorization': proxy.authorization } : {}
  const open = (sockets: Sockets): Promise<Socket> =>
    openProxy(sockets).catch((error: Error) => {
      throw unreachable(error instanceof ImgpeekError ? error.cause : error, THE_PROXY)
    })

  if (origin.protocol === 'https:') {
    return {
      open: async (sockets) =>
        sockets.secure(await tunnel(await open(sockets), origin, login), origin),
    }
  }
  return {
    open,
    forward: (dispatch) => (options, handler) => {
      const headers = { ...(options.headers as HeaderFields), ...login, host: origin.host }
      return dispatch({ ...options, path: origin.origin + options.path, headers }, handler)
    },
  }
}

/** Returns the error for an answer that comes from the proxy itself, and not from the origin. */
export function proxyRefusal(status: number, headers: HeaderFields): ImgpeekError | undefined {
  if (status === 407) return refusal('did not accept our credentials')
  const [name = ''] = singleField(headers, 'x-squid-error')?.split(' ') ?? []
  const known = status >= 400 ? SQUID_ERRORS.get(name) : undefined
  return known && refusal(...known)
}

async function tunnel(socket: Socket, origin: URL, login: HeaderFields): Promise<Socket> {
  const host = `${origin.hostname}:${portOf(origin)}`
  const asking = request({
    method: 'CONNECT',
    path: host,
    headers: { ...login, host, connection: 'keep-alive' },
    maxHeaderSize: MAX_HEADER_BYTES,
    createConnection: () => socket,
  })
  const [answer] = await once(asking.end(), 'connect').catch((error: unknown) => {
    throw refusal(`did not open a tunnel (${codeOf(error)})`)
  })
  const { statusCode = 0, headers } = answer as IncomingMessage
  if (statusCode >= 200 && statusCode < 300) return socket
  socket.destroy()
  throw proxyRefusal(statusCode, headers) ?? refusal(`refused the tunnel with ${statusCode}`)
}

function refusal(what: string, reason: UnreachableReason = 'connect'): ImgpeekError {
  return new ImgpeekError('origin_unreachable', `The ${THE_PROXY} ${what}.`, { reason })
}
