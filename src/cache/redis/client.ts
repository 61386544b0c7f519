import type { Writable } from 'node:stream'
import { Cluster, type ClusterOptions, Command, Redis, type RedisOptions } from 'ioredis'
import type { RedisAddress, RedisMode } from './address.ts'
import { sentinelConnector } from './sentinel.ts'
import { tlsFor } from './tls.ts'

export type RedisClient = Redis | Cluster

/** When a connection is given up. Requests stop waiting much sooner: see `RedisStore`. */
const GIVE_UP_MS = 2000
const DISCONNECT_MS = 250
const READONLY_RECONNECT_MS = 1000

const retryDelay = (attempts: number): number => Math.min(attempts * 100, 1000)

/**
 * A client that fails fast and reconnects for ever, where ioredis by default queues and waits. It
 * starts in database 0.
 */
export function connectRedis(address: RedisAddress, mode: RedisMode, master: string): RedisClient {
  const { username, password } = address
  const nodes = address.nodes.map(({ host, port }) =>
    nodeAt(host, port ?? (mode === 'sentinel' ? 26379 : 6379), address),
  )
  const perNode = {
    username,
    password,
    connectTimeout: GIVE_UP_MS,
    // Drops a frozen connection, on which timed-out commands would otherwise pile up.
    socketTimeout: GIVE_UP_MS,
    disconnectTimeout: DISCONNECT_MS,
    maxRetriesPerRequest: 0,
    autoResendUnfulfilledCommands: false,
    // These take INFO and CLIENT, which a user need not have. Our own probe tells when Redis is ready.
    enableReadyCheck: false,
    disableClientInfo: true,
    maintNotifications: 'disabled',
  } satisfies RedisOptions
  if (mode === 'cluster') return connectCluster(nodes, perNode, address)

  const standalone = {
    ...perNode,
    enableOfflineQueue: false,
    retryStrategy: retryDelay,
    reconnectOnError: onDemotion(),
  } satisfies RedisOptions
  if (mode === 'single') return new Redis({ ...standalone, ...nodes[0] })
  return new Redis({
    ...standalone,
    Connector: sentinelConnector(address),
    sentinels: nodes,
    name: master,
    sentinelUsername: address.sentinelPassword ? undefined : username,
    sentinelPassword: address.sentinelPassword ?? password,
    sentinelCommandTimeout: GIVE_UP_MS,
    sentinelRetryStrategy: retryDelay,
    failoverDetector: true,
    enableTLSForSentinelMode: address.tls,
    tls: address.tls ? {} : undefined,
    // What this gives for the master is what `tls.connect` gets.
    natMap(announced) {
      const { host, port } = announcedNode(announced, address)
      return { host, port, ...tlsFor(host, address) }
    },
  })
}

export function isReady(client: RedisClient): boolean {
  return client.status === 'ready'
}

/** The master of a key, in a cluster that knows its slots. */
export function nodeOf(client: RedisClient, key: string): string | undefined {
  if (!(client instanceof Cluster) || !isReady(client)) return undefined
  return client.slots[new Command('get', [key]).getSlot() ?? 0]?.[0]
}

export function socketsOf(client: RedisClient): Writable[] {
  const nodes = client instanceof Cluster ? client.nodes('master') : [client]
  return nodes.filter(isReady).map(({ stream }) => stream)
}

type Node = { host: string; port: number } & Pick<RedisOptions, 'tls'>

function nodeAt(host: string, port: number, address: RedisAddress): Node {
  return { host, port, tls: tlsFor(host, address) }
}

function announcedNode(hostAndPort: string, address: RedisAddress): Node {
  const colon = hostAndPort.lastIndexOf(':')
  return nodeAt(hostAndPort.slice(0, colon), Number(hostAndPort.slice(colon + 1)), address)
}

function connectCluster(
  seeds: Node[],
  redisOptions: NonNullable<ClusterOptions['redisOptions']>,
  address: RedisAddress,
): Cluster {
  const cluster = new Cluster(seeds, {
    redisOptions,
    // A command waits for a node that is connecting. Refused, it would be sent to another and be MOVED.
    enableOfflineQueue: true,
    enableReadyCheck: false,
    clusterRetryStrategy: retryDelay,
    maxRedirections: 3,
    retryDelayOnFailover: 20,
    retryDelayOnClusterDown: 20,
    // After a failover, a frozen master sends no redirect to tell of its successor.
    slotsRefreshInterval: 5000,
    natMap: (announced) => announcedNode(announced, address),
    // Seeds keep their names, so that Node tries each of their addresses.
    dnsLookup: (host, done) => done(null, host),
  })
  // Connecting at once spares a request the wait, and is the only way to hear a node's own error.
  return cluster.on('+node', (node: Redis) => {
    if (!node.options.readOnly) node.connect().catch(() => {})
  })
}

/** A master that has become a replica keeps its connections, while its name may lead to its successor. */
function onDemotion(): (error: Error) => boolean {
  let notBefore = 0
  return ({ message }) => {
    if (!message.startsWith('READONLY') || performance.now() < notBefore) return false
    notBefore = performance.now() + READONLY_RECONNECT_MS
    return true
  }
}
