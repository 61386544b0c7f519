import dns from 'node:dns/promises'
import { LRUCache } from 'lru-cache'

export interface Resolver {
  /** Returns a name's addresses, of which there is at least one. */
  resolve(hostname: string): Promise<string[]>
}

const REMEMBER_MS = 10_000

/**
 * Asks the system's resolver, once for all who want a name. Each name blocks a thread until it is
 * answered, and Node lends names half of its pool, so the launcher sets `UV_THREADPOOL_SIZE`.
 */
export function createResolver(): Resolver {
  const known = new LRUCache<string, string[]>({ max: 1024, ttl: REMEMBER_MS })
  const pending = new Map<string, Promise<string[]>>()

  async function lookUp(hostname: string): Promise<string[]> {
    try {
      const addresses = (await dns.lookup(hostname, { all: true })).map(({ address }) => address)
      known.set(hostname, addresses)
      return addresses
    } finally {
      pending.delete(hostname)
    }
  }

  return {
    async resolve(hostname: string): Promise<string[]> {
      const shared = known.get(hostname) ?? pending.get(hostname)
      if (shared) return shared
      const lookup = lookUp(hostname)
      pending.set(hostname, lookup)
      return lookup
    },
  }
}
