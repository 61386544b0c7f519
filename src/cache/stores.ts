import { LRUCache } from 'lru-cache'
import { encodeTombstone } from './codec.ts'

/** How long a key keeps its epoch at least, in a record or in a tombstone. */
export const EPOCH_TTL_MS = 3600 * 1000

/** Where records are kept, as text. No method rejects: a store that fails gives `undefined`. */
export interface Store {
  /** Gives `null` if the key holds nothing. */
  get(key: string): Promise<string | null | undefined>
  /** Writes only if the key holds nothing, and tells whether it wrote. */
  add(key: string, value: string, ttlMs: number): Promise<boolean | undefined>
  /** Writes only if the key holds a value, and gives that old value. */
  replace(key: string, value: string, ttlMs: number): Promise<string | undefined>
  /** Writes a tombstone. If that fails, the store keeps trying in the background. */
  invalidate(key: string, epoch: string): Promise<void>
  /** The epoch of a tombstone that is not written yet. While there is one, the key's value is outdated. */
  pendingEpoch(key: string): string | undefined
  close(): Promise<void>
}

/** Room for about 22,000 records without metadata. */
const MAX_BYTES = 12 * 1024 * 1024
/** What an entry takes besides its value: the key, and the bookkeeping of V8 and the map. */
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
      const old = entries.get(key)
      if (old !== undefined) entries.set(key, value, { ttl })
      return old
    },
    async invalidate(key, epoch) {
      entries.set(key, encodeTombstone(epoch), { ttl: EPOCH_TTL_MS })
    },
    pendingEpoch: () => undefined,
    close: async () => entries.clear(),
  }
}

/** V8 takes two bytes for every character of a string that has one beyond Latin-1. */
function heapBytes(text: string): number {
  return /[\u0100-\uffff]/.test(text) ? 2 * text.length : text.length
}
