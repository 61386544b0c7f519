import { isIP, isIPv6 } from 'node:net'
import { domainToASCII } from 'node:url'
import { LRUCache } from 'lru-cache'
import { ImgpeekError } from '../base/errors.ts'
import { quote } from '../base/text.ts'
import type { AddressGuard } from './address-guard.ts'
import { forbiddenAddress } from './failures.ts'
import { bareHost } from './sockets.ts'

/** Returns the error for a host that must not be fetched, as far as that is known before DNS. */
export type HostPolicy = (hostname: string) => ImgpeekError | undefined

/** Applies the host list, and the guard to IP literals, which never reach the resolver. */
export function createHostPolicy(guard: AddressGuard, hosts?: readonly string[]): HostPolicy {
  // Classifying an address costs more than all the rest of a cache hit.
  const admitted = new LRUCache<string, true>({ max: 256 })

  return (hostname) => {
    if (admitted.has(hostname)) return undefined
    const bare = bareHost(hostname)
    const isLiteral = isIP(bare) !== 0
    if (hosts && !isListed(hosts, hostname)) {
      const host = isLiteral ? 'an address' : `the host ${quote(hostname)},`
      const message = `The URL leads to ${host} which is not in IMGPEEK_ALLOW_HOSTS.`
      return new ImgpeekError('forbidden_address', message)
    }
    const kind = isLiteral ? guard(bare) : undefined
    if (kind) return forbiddenAddress(kind)
    admitted.set(hostname, true)
    return undefined
  }
}

/** Brings `example.com` or `*.example.com` to the spelling that a parsed URL's host has. */
export function parseHostPattern(text: string): string | undefined {
  const wildcard = text.startsWith('*.') ? '*.' : ''
  const name = text.slice(wildcard.length)
  if (/[*/?#\\]/.test(name)) return undefined
  const host = domainToASCII(isIPv6(name) ? `[${name}]` : name)
  return host === '' ? undefined : wildcard + withoutRootDot(host)
}

/** `*.example.com` stands for names at any depth below `example.com`, but not for that name. */
export function isListed(patterns: readonly string[], hostname: string): boolean {
  const host = withoutRootDot(hostname)
  return patterns.some((pattern) =>
    pattern.startsWith('*.') ? host.endsWith(pattern.slice(1)) : host === pattern,
  )
}

function withoutRootDot(host: string): string {
  return host.endsWith('.') ? host.slice(0, -1) : host
}
