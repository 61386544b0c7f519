import { isIP, type LookupFunction, type Socket } from 'node:net'
import { buildConnector, Client, type Dispatcher, ProxyAgent } from 'undici'
import type { AddressGuard } from './address-guard.ts'
import { forbiddenAddress, unresolved } from './failures.ts'
import type { Resolver } from './resolver.ts'

/** One connection's worth of undici. It connects on first use, and again after a close. */
export interface Transport {
  readonly dispatcher: Dispatcher
  /** Closes its socket for good, even one that is still connecting. */
  hangUp(): void
}

export interface Dialer {
  readonly isProxied: boolean
  dial(origin: string): Transport
}

const IDLE_MS = 5000

const CLIENT_OPTIONS = {
  keepAliveTimeout: IDLE_MS,
  keepAliveMaxTimeout: IDLE_MS,
  maxHeaderSize: 64 * 1024,
  // The lookup's one deadline takes the place of these.
  headersTimeout: 0,
  bodyTimeout: 0,
} satisfies Client.Options

/** Dials origins itself, and only at addresses that have just passed the guard. */
export function createDirectDialer(resolver: Resolver, guard: AddressGuard): Dialer {
  // One connector for all connections, so that they share TLS sessions. Its type omits the socket it gives.
  const connect = buildConnector({
    lookup: guardedLookup(resolver, guard),
    timeout: 0,
    autoSelectFamily: true,
    // Node's 250 ms would give up on a healthy origin across an ocean.
    autoSelectFamilyAttemptTimeout: 1000,
  }) as (...args: Parameters<buildConnector.connector>) => Socket

  return {
    isProxied: false,
    dial(origin: string): Transport {
      let socket: Socket | undefined
      const dispatcher = new Client(origin, {
        ...CLIENT_OPTIONS,
        connect(options, callback) {
          socket = connect(options, callback)
        },
      })
      return {
        dispatcher,
        hangUp(): void {
          void dispatcher.destroy()
          socket?.destroy()
        },
      }
    },
  }
}

/** Leaves names and their addresses to the proxy: https by tunnel, http as plain proxy requests. */
export function createProxyDialer(proxy: { origin: string; authorization?: string }): Dialer {
  return {
    isProxied: true,
    dial(): Transport {
      const sockets = new AbortController()
      const socketOptions = { signal: sockets.signal, timeout: 0 }
      const dispatcher = new ProxyAgent({
        ...CLIENT_OPTIONS,
        uri: proxy.origin,
        token: proxy.authorization,
        proxyTunnel: false,
        connections: 1,
        proxyTls: socketOptions,
        requestTls: socketOptions,
      })
      return {
        dispatcher,
        hangUp(): void {
          void dispatcher.destroy()
          sockets.abort()
        },
      }
    },
  }
}

function guardedLookup(resolver: Resolver, guard: AddressGuard): LookupFunction {
  return (hostname, _options, callback) => {
    resolver.resolve(hostname).then(
      (addresses) => {
        const refusals = addresses.map(guard)
        const passed = addresses
          .filter((_, index) => refusals[index] === undefined)
          .map((address) => ({ address, family: isIP(address) }))
        if (passed.length > 0) callback(null, passed)
        else callback(forbiddenAddress(refusals[0] ?? 'reserved'), [])
      },
      (error: unknown) => callback(unresolved(error), []),
    )
  }
}
