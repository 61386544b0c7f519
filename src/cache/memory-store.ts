import { LRUCache } from 'lru-cache'
import type { Store } from './store.ts'

/** Room for about 25,000 records. */
const MAX_BYTES = 12 * 1024 * 1024
/** The key, and the engine's and the map's own bookkeeping. */
const BYTES_PER_ENTRY = 320

/** Keeps the most recently used records in this process, within a fixed amount of memory. */
export function createMemoryStore(): Store {
  const entries = new LRUCache<string, string>({
    maxSize: MAX_BYTES,
    sizeCalculation: (value) => value.length + BYTES_PER_ENTRY,
  })
  return {
    get: async (key) => entries.get(key),
    set: async (key, value, ttl) => void entries.set(key, value, { ttl }),
    delete: async (key) => void entries.delete(key),
    close: async () => entries.clear(),
  }
}
