import { MemoryBudget } from '../base/memory-budget.ts'
import { RecordCache } from '../cache/record-cache.ts'
import { connectRedis } from '../cache/redis/client.ts'
import { type RedisStateListener, RedisStore } from '../cache/redis/store.ts'
import { createMemoryStore } from '../cache/stores.ts'
import { Lookup } from '../lookup/lookup.ts'
import { createResolver, type Resolver } from '../network/resolver.ts'
import { Fetcher } from '../origin/fetcher.ts'
import type { LookupSettings } from '../settings/settings.ts'

/** The parts that turn URLs into answers, wired together for the service and the library alike. */
export interface Engine {
  readonly lookup: Lookup
  readonly fetcher: Fetcher
  readonly memory: MemoryBudget
  readonly redis: RedisStore | undefined
  close(): Promise<void>
}

export interface EngineParts {
  resolver?: Resolver | undefined
  memory?: MemoryBudget | undefined
  onRedisState?: RedisStateListener
}

export function createEngine(settings: LookupSettings, parts: EngineParts = {}): Engine {
  const { resolver = createResolver(), memory = new MemoryBudget() } = parts
  // Made first: if it refuses its settings, no connection to Redis may be left open.
  const fetcher = new Fetcher(settings, resolver, memory)
  const { redisUrl, redisMode, redisMaster, redisPrefix: prefix } = settings
  const redis =
    redisUrl &&
    new RedisStore(connectRedis(redisUrl, redisMode, redisMaster), {
      db: redisUrl.db,
      prefix,
      onChange: parts.onRedisState,
    })
  const store = redis ?? createMemoryStore()
  const lookup = new Lookup(fetcher, new RecordCache(store, prefix), settings)
  return {
    lookup,
    fetcher,
    memory,
    redis,
    async close(): Promise<void> {
      lookup.close()
      fetcher.close()
      await store.close()
    },
  }
}
