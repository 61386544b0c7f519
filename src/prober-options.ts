import type { RedisMode } from './cache/redis-address.ts'

/** How URLs are fetched and cached. Each option is also a setting of the service. */
export interface ProberOptions {
  /** CIDRs that may be fetched though they are not public, such as `127.0.0.0/8`. */
  allowNetworks?: readonly string[]
  /** Only these hosts are fetched; `*.example.com` is allowed. Default: any. */
  allowHosts?: readonly string[]
  /** One deadline over DNS, every redirect and every range. Default: 10000. */
  timeoutMs?: number
  /** Default: 10. */
  maxRedirects?: number
  /** Default: `imgpeek/<version>`. */
  userAgent?: string
  /** An outbound HTTP proxy, which then owns the address policy for names. */
  proxyUrl?: string
  /** Bytes read of one file, counted after decompression. Default: 128 MiB. */
  maxReadBytes?: number
  /** Lookups that may wait for an origin. Default: no limit in the library. */
  maxQueue?: number
  /** Fetches at once overall. Default: 256. */
  concurrency?: number
  /** Fetches at once from an origin that has answered 206. Default: 20. */
  originConcurrency?: number
  /** Fetches at once from an origin until then. Default: 5. */
  originConcurrencyNoRange?: number
  /** Seconds of freshness when the origin gives none. Default: 3600. */
  cacheTtlS?: number
  /** The cap on the freshness that an origin gives. Default: 604800. */
  cacheMaxTtlS?: number
  /** `redis://` or `rediss://`, comma-separated for several nodes. Default: an in-process cache. */
  redisUrl?: string
  /** Default: `single`. */
  redisMode?: RedisMode
  /** The master's name in sentinel mode. Default: `mymaster`. */
  redisMaster?: string
}
