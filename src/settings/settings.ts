import { z } from 'zod'
import { VERSION } from '../base/package-files.ts'
import { quote } from '../base/text.ts'
import { parseRedisAddress } from '../cache/redis/address.ts'
import { parseNetwork } from '../network/address-guard.ts'
import { parseHostPattern } from '../network/host-list.ts'
import { integer, listOf, MAX_TIMER, parsedBy, text } from './schemas.ts'

export interface Setting {
  variable: string
  /** Has the default too. */
  schema: z.ZodDefault | z.ZodOptional
  help: string
}

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const

const network = parsedBy(parseNetwork, (cidr) => `has ${quote(cidr)}, not a CIDR like 10.0.0.0/8`)
const host = parsedBy(
  parseHostPattern,
  (name) => `has ${quote(name)}, not a host like *.example.com`,
)
const apiKey = text.regex(/^[\x21-\x7e]+$/, 'must be printable ASCII without spaces')

/** How URLs are fetched and cached. These are also the options of `createProber`. */
export const LOOKUP_SETTINGS = {
  allowNetworks: {
    variable: 'IMGPEEK_ALLOW_NETWORKS',
    schema: listOf(network).default([]),
    help: 'CIDRs that may be fetched though not public, such as `127.0.0.0/8`.',
  },
  allowHosts: {
    variable: 'IMGPEEK_ALLOW_HOSTS',
    schema: listOf(host).min(1, 'names no host').optional(),
    help: 'If set, only these hosts are fetched; `*.example.com` is allowed.',
  },
  proxyUrl: {
    variable: 'IMGPEEK_PROXY_URL',
    schema: z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' }).optional(),
    help: 'An outbound proxy: `http://user:password@host:3128`.',
  },
  userAgent: {
    variable: 'IMGPEEK_USER_AGENT',
    schema: text.regex(/^[\x20-\x7e]+$/, 'must be printable ASCII').default(`imgpeek/${VERSION}`),
    help: 'Sent to origins.',
  },
  timeoutMs: {
    variable: 'IMGPEEK_TIMEOUT_MS',
    schema: integer(1, MAX_TIMER).default(10_000),
    help: 'One deadline over DNS, every hop and every range.',
  },
  maxRedirects: {
    variable: 'IMGPEEK_MAX_REDIRECTS',
    schema: integer(0, 100).default(10),
    help: 'Redirects followed for one URL, at most 100.',
  },
  maxReadBytes: {
    variable: 'IMGPEEK_MAX_READ_BYTES',
    schema: integer(1).default(128 * 1024 * 1024),
    help: 'Bytes read for one URL, after decompression.',
  },
  maxQueue: {
    variable: 'IMGPEEK_MAX_QUEUE',
    schema: integer(0).default(10_000),
    help: 'Lookups waiting for an origin.',
  },
  concurrency: {
    variable: 'IMGPEEK_CONCURRENCY',
    schema: integer(1).default(256),
    help: 'Fetches at once overall.',
  },
  originConcurrency: {
    variable: 'IMGPEEK_ORIGIN_CONCURRENCY',
    schema: integer(1).default(20),
    help: 'Fetches at once from an origin that has answered 206.',
  },
  originConcurrencyNoRange: {
    variable: 'IMGPEEK_ORIGIN_CONCURRENCY_NO_RANGE',
    schema: integer(1).default(5),
    help: 'Fetches at once from an origin until it has.',
  },
  cacheTtlS: {
    variable: 'IMGPEEK_CACHE_TTL_S',
    schema: integer(0, MAX_TIMER).default(3600),
    help: 'Freshness when the origin gives none.',
  },
  cacheMaxTtlS: {
    variable: 'IMGPEEK_CACHE_MAX_TTL_S',
    schema: integer(0, MAX_TIMER).default(604_800),
    help: 'The cap on freshness.',
  },
  redisUrl: {
    variable: 'REDIS_URL',
    // It may hold a password, so the complaint does not repeat it.
    schema: parsedBy(parseRedisAddress, () => 'must be redis:// or rediss:// URLs').optional(),
    help: 'One or more `redis://` or `rediss://` URLs. Without it the cache lives in the process.',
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
} satisfies Record<string, Setting>

export const SERVICE_SETTINGS = {
  port: { variable: 'PORT', schema: integer(0, 65_535).default(8080), help: 'Where it listens.' },
  host: {
    variable: 'HOST',
    schema: text.default('127.0.0.1'),
    help: 'The address that it listens on. The container sets `0.0.0.0`.',
  },
  logLevel: {
    variable: 'LOG_LEVEL',
    schema: z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`).default('info'),
    help: '`trace`, `debug`, `info`, `warn`, `error`, `fatal` or `silent`. Requests are logged at `info`.',
  },
  apiKeys: {
    variable: 'IMGPEEK_API_KEYS',
    schema: listOf(apiKey).min(1, 'names no key').optional(),
    help: 'Comma-separated keys for `Authorization: Bearer`. `/metrics` needs one too.',
  },
  maxUploadBytes: {
    variable: 'IMGPEEK_MAX_UPLOAD_BYTES',
    schema: integer(1).default(1024 ** 3),
    help: "Bytes in one request's body.",
  },
  uploadIdleMs: {
    variable: 'IMGPEEK_UPLOAD_IDLE_MS',
    schema: integer(1, MAX_TIMER).default(10_000),
    help: 'How long a sender may send nothing.',
  },
  maxBatch: {
    variable: 'IMGPEEK_MAX_BATCH',
    schema: integer(1).default(1000),
    help: 'Items in a batch.',
  },
  ...LOOKUP_SETTINGS,
} satisfies Record<string, Setting>

type Table = Record<string, Setting>
type Values<T extends Table> = { [Name in keyof T]: z.output<T[Name]['schema']> }
type ReadonlyList<T> = T extends (infer Item)[] ? readonly Item[] : T
type Options<T extends Table> = { [Name in keyof T]?: ReadonlyList<z.input<T[Name]['schema']>> }

export type LookupSettings = Values<typeof LOOKUP_SETTINGS>
export type ServiceSettings = Values<typeof SERVICE_SETTINGS>

/** How URLs are fetched and cached: the service's settings of the same names, in camel case. */
export interface ProberOptions extends Options<typeof LOOKUP_SETTINGS> {}
