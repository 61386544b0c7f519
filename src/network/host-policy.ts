import { isIP } from 'node:net'
import { LRUCache } from 'lru-cache'
import { ImgpeekError } from '../base/errors.ts'
import { quote } from '../base/text.ts'
import type { AddressGuard } from './address-guard.ts'
import { forbiddenAddress } from './failures.ts'
import { isListed } from './host-list.ts'
import { bareHost } from './sockets.ts'

/** Gives the refusal for a host that must not be asked, as far as it is known before DNS. */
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
