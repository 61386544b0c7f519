import { percentDecode } from '../../base/text.ts'

export type RedisMode = 'single' | 'cluster' | 'sentinel'

/** What `REDIS_URL` says. Of several URLs, the first that gives a credential or database counts. */
export interface RedisAddress {
  nodes: { host: string; port: number | undefined }[]
  tls: boolean
  username: string | undefined
  password: string | undefined
  sentinelPassword: string | undefined
  db: number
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
  }
}

/** Splits at commas, but not at one in a password: there an `@` comes before any next scheme. */
function splitNodes(text: string): string[] {
  return text.split(/\s*,\s*(?![^/]*@)/)
}
