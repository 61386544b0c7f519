import { isIP, type Socket } from 'node:net'
import type { AddressGuard } from './address-guard.ts'
import { forbiddenAddress, unresolved } from './failures.ts'
import { type ProxyAddress, routeThrough } from './proxy.ts'
import type { Resolver } from './resolver.ts'
import { bareHost, createTlsConnector, portOf, type Sockets } from './sockets.ts'
import { Transport } from './transport.ts'

export interface Dialer {
  dial(origin: string): Transport
}

const UNGUARDED = 'unguarded+'

/**
 * Marks an origin that the operator configured, which the address guard lets through. The mark also
 * keeps its connections apart from those of callers' URLs.
 */
export function unguarded(origin: string): string {
  return UNGUARDED + origin
}

/** Dials origins at addresses that have just passed the guard, or leaves their names to a proxy. */
export function createDialer(
  resolver: Resolver,
  guard: AddressGuard,
  proxy?: ProxyAddress | undefined,
): Dialer {
  const connectTls = createTlsConnector()

  async function open(url: URL, sockets: Sockets, isGuarded: boolean): Promise<Socket> {
    const host = bareHost(url.hostname)
    // The host policy has already checked an IP literal.
    const addresses = isIP(host) ? [host] : await resolve(host, isGuarded)
    return sockets.secure(await sockets.connect(addresses, portOf(url)), url)
  }

  async function resolve(name: string, isGuarded: boolean): Promise<string[]> {
    const addresses = await resolver.resolve(name).catch((error: unknown) => {
      throw unresolved(error)
    })
    const refusals = isGuarded ? addresses.map(guard) : []
    const passed = addresses.filter((_, index) => refusals[index] === undefined)
    if (passed.length === 0) throw forbiddenAddress(refusals[0] ?? 'reserved')
    return passed
  }

  return {
    dial(origin: string): Transport {
      const isGuarded = !origin.startsWith(UNGUARDED)
      const url = new URL(isGuarded ? origin : origin.slice(UNGUARDED.length))
      const route = proxy
        ? routeThrough(proxy, url, (sockets) => open(new URL(proxy.origin), sockets, false))
        : { open: (sockets: Sockets) => open(url, sockets, isGuarded) }
      return new Transport(url.origin, route, connectTls)
    },
  }
}
