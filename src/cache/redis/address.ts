import { isIP } from 'node:net'
import { type ConnectionOptions, checkServerIdentity } from 'node:tls'
import { percentDecode } from '../../base/text.ts'

export type RedisMode = 'single' | 'cluster' | 'sentinel'

/** What `REDIS_URL` says. In a list, credentials and the database come from the first URL with any. */
export interface RedisAddress {
  nodes: { host: string; port: number | undefined }[]
  tls: boolean
  username: string | undefined
  password: string | undefined
  sentinelPassword: string | undefined
  db: number
  /** Other clients take options such as `?db=3` in the query, but we read only `sentinelPassword`. */
  hasIgnoredOptions: boolean
}

/** Reads `redis://a:6379,redis://b:6379`, or the shorter `redis://a:6379,b:6379`. */
export function parseRedisAddress(text: string): RedisAddress | undefined {
  const scheme = /^rediss?:\/\//.exec(text)?.[0]
  if (!scheme) return undefined
  const urls: URL[] = []
  for (const part of splitNodes(text)) {
    const href = part.includes('://') ? part : scheme + part
    const url = href.startsWith(scheme) && URL.canParse(href) ? new URL(href) : undefined
    if (!url?.hostname || !/^\/?\d*$/.test(url.pathname)) return undefined
    urls.push(url)
  }
  const first = (pick: (url: URL) => string | null): string | undefined =>
    urls.map(pick).find(Boolean) ?? undefined
  return {
    nodes: urls.map(({ hostname, port }) => ({
      host: hostname.replace(/^\[(.*)\]$/, '$1'),
      port: port ? Number(port) : undefined,
    })),
    tls: scheme === 'rediss://',
    username: first((url) => percentDecode(url.username).toString()),
    password: first((url) => percentDecode(url.password).toString()),
    sentinelPassword: first((url) => url.searchParams.get('sentinelPassword')),
    db: Number(first((url) => url.pathname.slice(1)) ?? 0),
    hasIgnoredOptions: urls.some(({ searchParams }) =>
      [...searchParams.keys()].some((name) => name !== 'sentinelPassword'),
    ),
  }
}

/** Splits at commas. A comma in a password is told apart by the `@` that follows before any `/`. */
function splitNodes(text: string): string[] {
  return text.split(/\s*,\s*(?![^/]*@)/)
}

/**
 * The TLS options for one node. Hosted services route by SNI, which Node sends only on request.
 * Clusters and sentinels announce nodes by IP address, while the certificate usually names the
 * service. So such a node's certificate may match either its address or a name in `REDIS_URL`.
 */
export function tlsFor(host: string, { tls, nodes }: RedisAddress): ConnectionOptions | undefined {
  if (!tls) return undefined
  if (isIP(host) === 0) return { servername: host }
  const names = nodes.map((node) => node.host).filter((name) => isIP(name) === 0)
  if (!names[0]) return {}
  return {
    servername: names[0],
    checkServerIdentity(_, certificate) {
      const errors = [...names, host].map((name) => checkServerIdentity(name, certificate))
      return errors.includes(undefined) ? undefined : errors[0]
    },
  }
}
