import { z } from 'zod'
import { ImgpeekError } from './base/errors.ts'
import { wholeNumber } from './base/headers.ts'
import { checkRedisMode, complaints, integer, lookupShape, milliseconds } from './settings.ts'

const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const

const shape = {
  ...lookupShape,
  port: integer(0, 65_535).default(8080),
  host: z.string().default('127.0.0.1'),
  logLevel: z.enum(LOG_LEVELS, `must be one of ${LOG_LEVELS.join(', ')}`).default('info'),
  apiKeys: z
    .array(z.string().regex(/^[\x21-\x7e]+$/, 'must be printable ASCII without spaces'))
    .min(1, 'names no key')
    .optional(),
  maxUploadBytes: integer(1).default(1024 ** 3),
  uploadIdleMs: milliseconds.default(10_000),
  maxBatch: integer(1).default(1000),
  maxQueue: integer(0).default(10_000),
}
const schema = z.object(shape).superRefine(checkRedisMode)

export type Config = z.output<typeof schema>

const text = (value: string): string => value
const lowerCase = (value: string): string => value.toLowerCase()
const number = (value: string): number => wholeNumber(value) ?? Number.NaN
const list = (value: string): string[] =>
  value
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean)

/** Each setting's variable, and how its text is read before it is checked. */
const VARIABLES: Record<keyof Config, [name: string, read: (value: string) => unknown]> = {
  port: ['PORT', number],
  host: ['HOST', text],
  logLevel: ['LOG_LEVEL', lowerCase],
  redisUrl: ['REDIS_URL', text],
  redisMode: ['IMGPEEK_REDIS_MODE', lowerCase],
  redisMaster: ['IMGPEEK_REDIS_MASTER', text],
  allowNetworks: ['IMGPEEK_ALLOW_NETWORKS', list],
  allowHosts: ['IMGPEEK_ALLOW_HOSTS', list],
  apiKeys: ['IMGPEEK_API_KEYS', list],
  timeoutMs: ['IMGPEEK_TIMEOUT_MS', number],
  maxRedirects: ['IMGPEEK_MAX_REDIRECTS', number],
  userAgent: ['IMGPEEK_USER_AGENT', text],
  proxyUrl: ['IMGPEEK_PROXY_URL', text],
  maxUploadBytes: ['IMGPEEK_MAX_UPLOAD_BYTES', number],
  uploadIdleMs: ['IMGPEEK_UPLOAD_IDLE_MS', number],
  maxReadBytes: ['IMGPEEK_MAX_READ_BYTES', number],
  maxBatch: ['IMGPEEK_MAX_BATCH', number],
  maxQueue: ['IMGPEEK_MAX_QUEUE', number],
  concurrency: ['IMGPEEK_CONCURRENCY', number],
  originConcurrency: ['IMGPEEK_ORIGIN_CONCURRENCY', number],
  originConcurrencyNoRange: ['IMGPEEK_ORIGIN_CONCURRENCY_NO_RANGE', number],
  cacheTtlS: ['IMGPEEK_CACHE_TTL_S', number],
  cacheMaxTtlS: ['IMGPEEK_CACHE_MAX_TTL_S', number],
}

/** Reads the settings from the environment, where empty means unset. Names every bad one. */
export function readConfig(env: NodeJS.ProcessEnv): Config {
  const given: Record<string, unknown> = {}
  for (const [key, [name, read]] of Object.entries(VARIABLES)) {
    const value = env[name]?.trim()
    if (value) given[key] = read(value)
  }
  const { data, error } = schema.safeParse(given)
  if (data) return data
  const nameOf = (key: string): string => VARIABLES[key as keyof Config][0]
  throw new ImgpeekError('invalid_request', complaints(error, nameOf))
}
