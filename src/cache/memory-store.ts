import { LRUCache } from 'lru-cache'
import { EPOCH_TTL_MS } from './epochs.ts'
import { encodeTombstone } from './layout.ts'
import type { Store } from './store.ts'

/** Room for about 25,000 plain records. */
const MAX_BYTES = 12 * 1024 * 1024
/** The key, and the engine's and the map's own bookkeeping. */
const BYTES_PER_ENTRY = 320

/** Keeps the most recently used records in this process, within a fixed amount of memory. */
export function createMemoryStore(): Store {
  const entries = new LRUCache<string, string>({
    maxSize: MAX_BYTES,
    sizeCalculation: (value) => heapBytes(value) + BYTES_PER_ENTRY,
  })
  return {
    get: async (key) => entries.get(key) ?? null,
    async add(key, value, ttl) {
      const isFree = !entries.has(key)
      if (isFree) entries.set(key, value, { ttl })
      return isFree
    },
    async replace(key, value, ttl) {
      const held = entries.get(key)
      if (held !== undefined) entries.set(key, value, { ttl })
      return held
    },
    async invalidate(key, epoch) {
      entries.set(key, encodeTombstone(epoch), { ttl: EPOCH_TTL_MS })
    },
    owed: () => undefined,
    sent: () => undefined,
    close: async () => entries.clear(),
  }
}

/** One character beyond Latin-1 makes the engine take two bytes for each. */
function heapBytes(text: string): number {
  return /[\u0100-\uffff]/.test(text) ? 2 * text.length : text.length
}
