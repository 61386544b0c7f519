import { z } from 'zod'
import { quote } from '../base/text.ts'
import { VERSION } from '../base/version.ts'
import { parseNetwork } from '../network/address-guard.ts'
import { parseHostPattern } from '../network/host-policy.ts'
import { PRIVATE_ORIGIN_SETTINGS } from './private-origins.ts'
import { integer, listOf, MAX_TIMER, parsedBy, type Setting, text } from './schemas.ts'

const network = parsedBy(parseNetwork, (cidr) => `has ${quote(cidr)}, not a CIDR like 10.0.0.0/8`)
const host = parsedBy(
  parseHostPattern,
  (name) => `has ${quote(name)}, not a host like *.example.com`,
)
const RATE_RANGE = 'must be a number, 0.001 or more'

export const FETCHING_SETTINGS = {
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
    secret: true,
  },
  userAgent: {
    variable: 'IMGPEEK_USER_AGENT',
    schema: text.regex(/^[\x20-\x7e]+$/, 'must be printable ASCII').default(`imgpeek/${VERSION}`),
    help: 'Sent to origins. Add a contact: some large hosts refuse a client without one.',
  },
  referer: {
    variable: 'IMGPEEK_REFERER',
    schema: parsedBy(parseReferer, () => 'must be an http:// or https:// URL').optional(),
    help: 'Sent to every origin, for hosts that refuse hotlinks.',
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
    help: 'Fetches at once from an origin that has served a range.',
  },
  originConcurrencyNoRange: {
    variable: 'IMGPEEK_ORIGIN_CONCURRENCY_NO_RANGE',
    schema: integer(1).default(5),
    help: 'Fetches at once from an origin that has not yet served a range.',
  },
  originRate: {
    variable: 'IMGPEEK_ORIGIN_RATE',
    schema: z.number(RATE_RANGE).min(0.001, RATE_RANGE).optional(),
    help: 'Requests a second to one origin, in each process. It may be a fraction, such as `0.5`.',
  },
  ...PRIVATE_ORIGIN_SETTINGS,
} satisfies Record<string, Setting>

/** The URL as a browser would send it: in ASCII, and without credentials or a fragment. */
function parseReferer(given: string): string | undefined {
  const url = URL.canParse(given) ? new URL(given) : undefined
  return url && /^https?:$/.test(url.protocol) ? url.origin + url.pathname + url.search : undefined
}
