import { isIP } from 'node:net'
import { type ConnectionOptions, checkServerIdentity } from 'node:tls'
import type { RedisAddress } from './address.ts'

/**
 * How to reach one node by TLS. Hosted services route by SNI, which Node does not send unless told
 * to. Clusters and sentinels announce addresses, though their certificates name the service: such a
 * node must prove its address, or a name in `REDIS_URL`.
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
