import dns from 'node:dns/promises'
import { LRUCache } from 'lru-cache'
import { LookupProcesses } from './lookup-processes.ts'

export interface Resolver {
  /** A name's addresses, never none. */
  resolve(hostname: string): Promise<string[]>
  close(): void
}

const REMEMBER_MS = 10_000
/** How long a name waits for the thread before a helper process is worth its start. */
const PATIENCE_MS = 25

/** The lookup that has the thread. Like the thread, it belongs to the whole process. */
let running: Promise<string[]> | undefined

/**
 * Asks the system's resolver. That blocks a thread for each name, and Node lends it two for the
 * whole process. So we take one, and a name that would wait for it goes to a helper process.
 */
export function createResolver(): Resolver {
  const known = new LRUCache<string, string[]>({ max: 1024, ttl: REMEMBER_MS })
  const pending = new Map<string, Promise<string[]>>()
  const helpers = new LookupProcesses()
  let isClosed = false

  async function lookUp(hostname: string): Promise<string[]> {
    const patienceEnd = performance.now() + (helpers.isRunning ? 0 : PATIENCE_MS)
    while (running && performance.now() < patienceEnd) await settledBy(running, patienceEnd)
    const found = running && !isClosed ? await helpers.lookUp(hostname) : undefined
    if (found) return found
    if (isClosed) throw Object.assign(new Error('The resolver is closed.'), { code: 'ECANCELLED' })
    // Where no helper can be had, the name waits in Node's own line.
    if (running) return lookUpHere(hostname)
    running = lookUpHere(hostname).finally(() => {
      running = undefined
    })
    return running
  }

  async function lookUpOnce(hostname: string): Promise<string[]> {
    try {
      const addresses = await lookUp(hostname)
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
      const lookup = lookUpOnce(hostname)
      pending.set(hostname, lookup)
      return lookup
    },
    close(): void {
      isClosed = true
      helpers.stop()
    },
  }
}

async function lookUpHere(hostname: string): Promise<string[]> {
  const found = await dns.lookup(hostname, { all: true })
  return found.map(({ address }) => address)
}

function settledBy(work: Promise<unknown>, time: number): Promise<void> {
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer)
      resolve()
    }
    const timer = setTimeout(end, Math.ceil(time - performance.now()))
    work.then(end, end)
  })
}
