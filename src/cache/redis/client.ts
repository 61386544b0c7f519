import type { Writable } from 'node:stream'
import {
  Cluster,
  type ClusterOptions,
  Command,
  Redis,
  type RedisOptions,
  type SentinelAddress,
  SentinelConnector,
} from 'ioredis'
import { type RedisAddress, type RedisMode, tlsFor } from './address.ts'

export type RedisClient = Redis | Cluster

/** When a silent connection is closed. Requests stop waiting much sooner: see `Replies`. */
const GIVE_UP_MS = 2000
const DISCONNECT_MS = 250

/**
 * A client that fails commands at once while it is disconnected, and reconnects for ever. It starts
 * in database 0: `RedisStore` selects the database itself.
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
    // These would need the rights to INFO and CLIENT. Our own probe tells when Redis is ready.
    enableReadyCheck: false,
    disableClientInfo: true,
    maintNotifications: 'disabled',
  } satisfies RedisOptions
  if (mode === 'cluster') return connectCluster(nodes, perNode, address)

  const mayReconnect = oncePerSecond()
  const standalone = {
    ...perNode,
    enableOfflineQueue: false,
    retryStrategy: reconnectDelay(),
    // A master that has become a replica keeps its connections, but its name may lead to the new one.
    reconnectOnError: ({ message }) => message.startsWith('READONLY') && mayReconnect(),
  } satisfies RedisOptions
  // Protocol 3 opens with HELLO, at which proxies such as twemproxy close the connection.
  if (mode === 'single')
    return ignoreRepeatedErrors(new Redis({ ...standalone, ...nodes[0], protocol: 2 }))
  const viaSentinel = new Redis({
    ...standalone,
    Connector: sentinelConnector(address),
    sentinels: nodes,
    name: master,
    sentinelUsername: address.sentinelPassword ? undefined : username,
    sentinelPassword: address.sentinelPassword ?? password,
    sentinelCommandTimeout: GIVE_UP_MS,
    sentinelRetryStrategy: backoffMs,
    failoverDetector: true,
    enableTLSForSentinelMode: address.tls,
    tls: address.tls ? {} : undefined,
    // ioredis passes the result to `tls.connect`, so the master's TLS options go in here.
    natMap(announced) {
      const { host, port } = announcedNode(announced, address)
      return { host, port, ...tlsFor(host, address) }
    },
  })
  return ignoreRepeatedErrors(viaSentinel)
}

export function isReady(client: RedisClient): boolean {
  return client.status === 'ready'
}

/** The master that holds a key, if the client is a cluster that knows its slots. */
export function nodeOf(client: RedisClient, key: string): string | undefined {
  if (!(client instanceof Cluster) || !isReady(client)) return undefined
  return client.slots[new Command('get', [key]).getSlot() ?? 0]?.[0]
}

/** Whether a cluster has named a master without an address. `?` stands for a missing host name. */
export function lacksAddress(client: RedisClient): boolean {
  if (!(client instanceof Cluster)) return false
  return client.slots.some(([master]) => master === undefined || master.startsWith('?:'))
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
    // Without the queue, a command for a node that is still connecting would go to the wrong node.
    enableOfflineQueue: true,
    enableReadyCheck: false,
    clusterRetryStrategy: reconnectDelay(),
    maxRedirections: 3,
    retryDelayOnFailover: 20,
    retryDelayOnClusterDown: 20,
    // A frozen master sends no redirect after a failover, so we must ask who has replaced it.
    slotsRefreshInterval: 5000,
    natMap: (announced) => announcedNode(announced, address),
    // Seeds keep their names, so that Node tries each of their addresses.
    dnsLookup: (host, done) => done(null, host),
  })
  return cluster.on('+node', (node: Redis) => {
    ignoreRepeatedErrors(node)
    // ioredis asks for the slots on a duplicate connection. No option stops it from sending CLIENT
    // SETNAME there, or READONLY to a replica, and Redis logs each that the ACL denies.
    const duplicate = node.duplicate.bind(node)
    node.duplicate = ((options?: RedisOptions) =>
      ignoreRepeatedErrors(
        duplicate({ ...options, connectionName: '', readOnly: false }),
      )) as Redis['duplicate']
    // Connecting now saves the first request the wait, and shows a node's own error if it fails.
    if (!node.options.readOnly) node.connect().catch(ignore)
  })
}

type Connector = NonNullable<RedisOptions['Connector']>

/** Two methods that ioredis declares private. Check them when it is upgraded. */
interface PrivateMethods {
  connectToSentinel(endpoint: SentinelAddress, options?: RedisOptions): Redis
  resolve(endpoint: SentinelAddress, ...rest: unknown[]): Promise<unknown>
}

const Base = SentinelConnector as unknown as new (options: unknown) => PrivateMethods

const UNKNOWN_USER = /^WRONGPASS|without any password configured|no password is set/

/**
 * ioredis's connector, with what `REDIS_URL` promises and ioredis has no option for. Its options give
 * all sentinels one login and one set of TLS options, but:
 *
 * - A sentinel that does not know the URL's user must be asked again without a login.
 * - Each sentinel needs its own name for SNI.
 *
 * It also reports the socket's own error, where ioredis says only "Connection is closed".
 */
function sentinelConnector(address: RedisAddress): Connector {
  const anonymous = new WeakSet<SentinelAddress>()
  let socketError: Error | undefined

  class Sentinels extends Base {
    override connectToSentinel(endpoint: SentinelAddress, options?: RedisOptions): Redis {
      const login = anonymous.has(endpoint) ? { username: '', password: '' } : {}
      const tls = tlsFor(endpoint.host, address)
      const own = { ...options, ...login, tls, maintNotifications: 'disabled' } as const
      return ignoreRepeatedErrors(super.connectToSentinel(endpoint, own)).on('error', (error) => {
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

/**
 * ioredis listens for only one error of each socket. A failed TLS handshake can raise two, and the
 * second would end the process.
 */
function ignoreRepeatedErrors(redis: Redis): Redis {
  const listen = (): void => void redis.stream?.off('error', ignore).on('error', ignore)
  // The socket is made just after `connecting`, or later if a sentinel must be asked first.
  return redis.on('connecting', () => setImmediate(listen)).on('error', listen)
}

function ignore(): void {}

function backoffMs(attempts: number): number {
  return Math.min(attempts * 100, 1000)
}

/** Reconnects at once after a single close, as from Redis's idle timeout, and otherwise backs off. */
function reconnectDelay(): (attempts: number) => number {
  const mayHurry = oncePerSecond()
  return (attempts) => (attempts === 1 && mayHurry() ? 0 : backoffMs(attempts))
}

/** Makes a function that returns true at most once a second. */
function oncePerSecond(): () => boolean {
  let notBefore = 0
  return () => {
    if (performance.now() < notBefore) return false
    notBefore = performance.now() + 1000
    return true
  }
}
