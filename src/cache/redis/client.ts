import { isIP } from 'node:net'
import type { ConnectionOptions } from 'node:tls'
import { Cluster, Redis, type RedisOptions } from 'ioredis'
import type { RedisAddress, RedisMode } from './address.ts'

export type RedisClient = Redis | Cluster

/** When a connection is given up. Requests stop waiting much sooner: see `RedisStore`. */
const GIVE_UP_MS = 2000
const DISCONNECT_MS = 250

const retryDelay = (attempts: number): number => Math.min(attempts * 100, 1000)

/** A client that fails fast and reconnects for ever, where ioredis by default queues and waits. */
export function connectRedis(address: RedisAddress, mode: RedisMode, master: string): RedisClient {
  const { username, password, db } = address
  const nodes = address.nodes.map(({ host, port }) => ({
    host,
    port: port ?? (mode === 'sentinel' ? 26379 : 6379),
  }))
  const tls = address.tls ? {} : undefined
  const perNode = {
    username,
    password,
    tls,
    connectTimeout: GIVE_UP_MS,
    // Drops a frozen connection, on which timed-out commands would otherwise pile up.
    socketTimeout: GIVE_UP_MS,
    disconnectTimeout: DISCONNECT_MS,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
  } satisfies RedisOptions

  if (mode === 'cluster') {
    return new Cluster(nodes, {
      redisOptions: perNode,
      enableOfflineQueue: false,
      clusterRetryStrategy: retryDelay,
      maxRedirections: 3,
      retryDelayOnFailover: 20,
      retryDelayOnClusterDown: 20,
      // After a failover, a frozen master sends no redirect to tell of its successor.
      slotsRefreshInterval: 5000,
      // Certificates name hosts, so connect by name.
      ...(tls && { dnsLookup: (host, done) => done(null, host) }),
    })
  }
  const standalone = {
    ...perNode,
    db,
    enableOfflineQueue: false,
    retryStrategy: retryDelay,
    // A master that has become a replica keeps its connections.
    reconnectOnError: (error) => error.message.startsWith('READONLY'),
  } satisfies RedisOptions
  if (mode === 'single') {
    return new Redis({ ...standalone, ...nodes[0], tls: tls && withServerName(nodes[0]?.host) })
  }
  return new Redis({
    ...standalone,
    sentinels: nodes,
    name: master,
    sentinelUsername: address.sentinelPassword ? undefined : username,
    sentinelPassword: address.sentinelPassword ?? password,
    sentinelCommandTimeout: GIVE_UP_MS,
    sentinelRetryStrategy: retryDelay,
    failoverDetector: true,
    enableTLSForSentinelMode: address.tls,
    sentinelTLS: tls,
  })
}

/** Hosted services route by SNI, which Node does not send unless told to. */
function withServerName(host: string | undefined): ConnectionOptions {
  return host && isIP(host) === 0 ? { servername: host } : {}
}
