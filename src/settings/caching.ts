import { z } from 'zod'
import { DEFAULT_PREFIX } from '../cache/codec.ts'
import { parseRedisAddress } from '../cache/redis/address.ts'
import { integer, MAX_TIMER, parsedBy, type Setting, text, type Values } from './schemas.ts'

export const CACHING_SETTINGS = {
  cacheTtlS: {
    variable: 'IMGPEEK_CACHE_TTL_S',
    schema: integer(0, MAX_TIMER).default(3600),
    help: 'Freshness when the origin gives none.',
  },
  cacheMinTtlS: {
    variable: 'IMGPEEK_CACHE_MIN_TTL_S',
    schema: integer(0, MAX_TIMER).default(0),
    help: 'The least freshness, whatever the origin or a redirect says, `no-store` included.',
  },
  cacheMaxTtlS: {
    variable: 'IMGPEEK_CACHE_MAX_TTL_S',
    schema: integer(0, MAX_TIMER).default(604_800),
    help: 'The cap on freshness.',
  },
  redisUrl: {
    variable: 'REDIS_URL',
    // It may hold a password, so the error does not repeat it.
    schema: parsedBy(parseRedisAddress, () => 'must be redis:// or rediss:// URLs').optional(),
    help: 'One or more `redis://` or `rediss://` URLs. Without it the cache lives in the process.',
    secret: true,
  },
  redisMode: {
    variable: 'IMGPEEK_REDIS_MODE',
    schema: z
      .enum(['single', 'cluster', 'sentinel'], 'must be single, cluster or sentinel')
      .default('single'),
    help: '`single`, `cluster` or `sentinel`.',
  },
  redisMaster: {
    variable: 'IMGPEEK_REDIS_MASTER',
    schema: text.min(1).default('mymaster'),
    help: "The master's name in sentinel mode.",
  },
  redisPrefix: {
    variable: 'IMGPEEK_REDIS_PREFIX',
    schema: text
      .regex(/^[!-~]{1,100}$/, 'must be 1 to 100 ASCII characters, without spaces')
      .default(DEFAULT_PREFIX),
    help: 'The start of every key, for a Redis that others share.',
  },
} satisfies Record<string, Setting>

/** Refuses a Redis address that its mode would quietly misread. */
export function checkRedisMode(
  { redisUrl, redisMode }: Values<typeof CACHING_SETTINGS>,
  context: z.RefinementCtx,
): void {
  const complain = (message: string): void =>
    context.addIssue({ code: 'custom', path: ['redisMode'], message })
  if (redisMode === 'single') {
    if (redisUrl && redisUrl.nodes.length > 1)
      complain('must be cluster or sentinel for several URLs')
  } else if (!redisUrl) complain(`is ${redisMode}, but no Redis URL is set`)
  else if (redisMode === 'cluster' && redisUrl.db !== 0)
    complain('is cluster, which has only database 0')
}
