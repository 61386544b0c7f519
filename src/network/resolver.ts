import dns from 'node:dns'
import { readFile } from 'node:fs/promises'
import { isIP } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { LRUCache } from 'lru-cache'
import { codeOf } from './failures.ts'

export interface Resolver {
  /** A name's addresses, never none. */
  resolve(hostname: string): Promise<string[]>
  close(): void
}

/** Where names come from. Each defaults to the machine's own. */
export interface NameSources {
  servers?: string[]
  hostsFile?: string
  systemLookup?: (hostname: string) => Promise<string[]>
}

const REMEMBER_MS = 10_000
/** How long one address family may lag behind the other (RFC 8305 §3). */
const RESOLUTION_DELAY_MS = 50
/** A name that DNS denies, or has no server for, may still be known through a search domain. */
const ASK_SYSTEM_AFTER = new Set(['ENOTFOUND', 'ENODATA', 'ECONNREFUSED', 'EREFUSED', 'EBADNAME'])

/**
 * `dns.lookup` blocks one of a few threads for each name, so a few slow names would stall all. This
 * reads the hosts file, then asks DNS without a thread, and leaves to the system only the names
 * that DNS has already denied.
 */
export function createResolver(sources: NameSources = {}): Resolver {
  const {
    servers = dns.getServers(),
    hostsFile = '/etc/hosts',
    systemLookup = lookupBySystem,
  } = sources
  const client = new dns.promises.Resolver({ timeout: 2000, tries: 2 })
  // A new resolver starts from the machine's servers, even where the program has chosen others.
  if (`${servers}` !== `${client.getServers()}`) client.setServers(servers)

  const hostsFiles = remembering(readHosts)
  const resolve = remembering(async (hostname) => {
    const listed = (await hostsFiles(hostsFile)).get(hostname)
    if (listed) return listed
    try {
      return await bothFamilies(client.resolve4(hostname), client.resolve6(hostname))
    } catch (error) {
      const { errors } = error as AggregateError
      // A name without a dot is meant for a search domain, whatever DNS makes of it.
      const firm = errors.find((each) => !ASK_SYSTEM_AFTER.has(codeOf(each)))
      if (firm && hostname.includes('.')) throw firm
      return systemLookup(hostname)
    }
  })
  return { resolve, close: () => client.cancel() }
}

/** Shares a load between its callers, and keeps a success for a short while. */
function remembering<T>(load: (key: string) => Promise<T>): (key: string) => Promise<T> {
  const loads = new LRUCache<string, Promise<T>>({ max: 1024, ttl: REMEMBER_MS })
  return (key) => {
    let loading = loads.get(key)
    if (!loading) {
      loading = load(key)
      loads.set(key, loading)
      loading.catch(() => loads.delete(key))
    }
    return loading
  }
}

async function bothFamilies(...queries: Promise<string[]>[]): Promise<string[]> {
  await Promise.any(queries.map(async (query) => requireSome(await query)))
  const late = sleep(RESOLUTION_DELAY_MS, [])
  const families = queries.map((query) => Promise.race([query, late]).catch(() => []))
  return (await Promise.all(families)).flat()
}

/** An alias that has no address of the family gives an empty answer, not an error. */
function requireSome(addresses: string[]): void {
  if (addresses.length === 0) throw Object.assign(new Error('No address.'), { code: 'ENODATA' })
}

async function readHosts(path: string): Promise<Map<string, string[]>> {
  const hosts = new Map<string, string[]>()
  const text = await readFile(path, 'utf8').catch(() => '')
  for (const line of text.toLowerCase().split('\n')) {
    const [address = '', ...names] = line.replace(/#.*/, '').trim().split(/\s+/)
    if (isIP(address) === 0) continue
    for (const name of names) hosts.set(name, [...(hosts.get(name) ?? []), address])
  }
  return hosts
}

async function lookupBySystem(hostname: string): Promise<string[]> {
  const found = await promisify(dns.lookup)(hostname, { all: true })
  return found.map(({ address }) => address)
}
