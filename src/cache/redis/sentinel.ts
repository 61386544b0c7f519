import { type Redis, type RedisOptions, type SentinelAddress, SentinelConnector } from 'ioredis'
import type { RedisAddress } from './address.ts'
import { tlsFor } from './tls.ts'

type Connector = NonNullable<RedisOptions['Connector']>

/** The steps of ioredis's connector that its options do not reach. Its types keep them private. */
interface Steps {
  connectToSentinel(endpoint: SentinelAddress, options?: RedisOptions): Redis
  resolve(endpoint: SentinelAddress, ...rest: unknown[]): Promise<unknown>
}

const Base = SentinelConnector as unknown as new (options: unknown) => Steps

const UNKNOWN_USER = /^WRONGPASS|without any password configured|no password is set/

/**
 * ioredis's connector, but each sentinel gets its own SNI, one that needs no password is asked
 * without, and a failure is the socket's own and not "Connection is closed".
 */
export function sentinelConnector(address: RedisAddress): Connector {
  const anonymous = new WeakSet<SentinelAddress>()
  let socketError: Error | undefined

  class Sentinels extends Base {
    override connectToSentinel(endpoint: SentinelAddress, options?: RedisOptions): Redis {
      const login = anonymous.has(endpoint) ? { username: '', password: '' } : {}
      const tls = tlsFor(endpoint.host, address)
      return super
        .connectToSentinel(endpoint, { ...options, ...login, tls, maintNotifications: 'disabled' })
        .on('error', (error) => {
          socketError = error
        })
    }

    override async resolve(endpoint: SentinelAddress, ...rest: unknown[]): Promise<unknown> {
      anonymous.delete(endpoint)
      socketError = undefined
      try {
        return await super.resolve(endpoint, ...rest)
      } catch (error) {
        const cause = socketError ?? (error as Error)
        if (!UNKNOWN_USER.test(cause.message)) throw cause
        anonymous.add(endpoint)
        return super.resolve(endpoint, ...rest).catch(() => Promise.reject(cause))
      }
    }
  }
  return Sentinels as unknown as Connector
}
