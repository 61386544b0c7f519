import { z } from 'zod'
import { VERSION } from './base/package-files.ts'
import { quote } from './base/text.ts'
import { parseRedisAddress } from './cache/redis-address.ts'
import { parseNetwork } from './origin/address-guard.ts'
import { parseHostPattern } from './origin/host-list.ts'
import type { ProberOptions } from './prober-options.ts'

/** The longest delay that a timer takes. */
const MAX_TIMER = 2 ** 31 - 1

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): z.ZodInt {
  const range = max === Number.MAX_SAFE_INTEGER ? `${min} or more` : `from ${min} to ${max}`
  const error = `must be a whole number, ${range}`
  return z.int({ error }).min(min, { error }).max(max, { error })
}

export const milliseconds = integer(1, MAX_TIMER)

function parsedBy<T>(
  parse: (text: string) => T | undefined,
  complaint: (text: string) => string,
): z.ZodType<T, string> {
  return z.string('must be text').transform((text, context) => {
    const value = parse(text)
    if (value === undefined) context.addIssue(complaint(text))
    return value ?? z.NEVER
  })
}

const network = parsedBy(parseNetwork, (text) => `has ${quote(text)}, not a CIDR like 10.0.0.0/8`)
const host = parsedBy(
  parseHostPattern,
  (text) => `has ${quote(text)}, not a host like *.example.com`,
)
// These two may hold a password, so their complaints do not repeat them.
const redisUrl = parsedBy(parseRedisAddress, () => 'must be redis:// or rediss:// URLs')
const proxyUrl = z.url({ protocol: /^https?$/, error: 'must be an http:// or https:// URL' })

export const lookupShape = {
  allowNetworks: z.array(network, 'must be a list').default([]),
  allowHosts: z.array(host, 'must be a list').min(1, 'names no host').optional(),
  timeoutMs: milliseconds.default(10_000),
  maxRedirects: integer(0, 100).default(10),
  userAgent: z
    .string()
    .regex(/^[\x20-\x7e]+$/, 'must be printable ASCII')
    .default(`imgpeek/${VERSION}`),
  proxyUrl: proxyUrl.optional(),
  maxReadBytes: integer(1).default(128 * 1024 * 1024),
  maxQueue: integer(0).default(Number.MAX_SAFE_INTEGER),
  concurrency: integer(1).default(256),
  originConcurrency: integer(1).default(20),
  originConcurrencyNoRange: integer(1).default(5),
  cacheTtlS: integer(0, MAX_TIMER).default(3600),
  cacheMaxTtlS: integer(0, MAX_TIMER).default(604_800),
  redisUrl: redisUrl.optional(),
  redisMode: z
    .enum(['single', 'cluster', 'sentinel'], 'must be single, cluster or sentinel')
    .default('single'),
  redisMaster: z.string().min(1).default('mymaster'),
} satisfies Record<keyof ProberOptions, z.ZodType>

export type LookupSettings = z.output<z.ZodObject<typeof lookupShape>>

/** Refuses a Redis address that its mode would quietly misread. */
export function checkRedisMode(
  { redisUrl, redisMode }: LookupSettings,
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

/** Every complaint of a failed check, each after the name that the user knows the setting by. */
export function complaints(error: z.ZodError, nameOf: (key: string) => string): string {
  const lines = error.issues.map((issue) =>
    issue.code === 'unrecognized_keys'
      ? `${issue.keys.map(quote).join(', ')}: no such option.`
      : `${nameOf(String(issue.path[0] ?? 'options'))} ${issue.message}.`,
  )
  return [...new Set(lines)].join(' ')
}
