import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Logger } from 'pino'
import { keepHeapSmall } from '../base/heap.ts'
import { MemoryBudget } from '../base/memory-budget.ts'
import { endOfTurn } from '../base/turn.ts'
import { VERSION } from '../base/version.ts'
import type { RedisState } from '../cache/redis/store.ts'
import { createApp } from '../http/app.ts'
import { maxListBytes } from '../http/body/request-body.ts'
import { InFlight } from '../http/middleware/draining.ts'
import { createNodeServer } from '../http/node-server.ts'
import { createEngine } from '../library/engine.ts'
import type { Resolver } from '../network/resolver.ts'
import type { ServiceSettings } from '../settings/settings.ts'
import type { LogOutput } from './log-output.ts'
import type { Tracing } from './tracing.ts'

export interface Service {
  /** Where it listens, such as `http://127.0.0.1:8080`. */
  readonly url: string
  /** Stops taking work, gives what is in flight `drainMs` to finish, and closes every connection. */
  stop(drainMs?: number): Promise<void>
}

export interface ServiceParts {
  log: Logger
  logOutput?: LogOutput
  resolver?: Resolver
  tracing?: Tracing | undefined
}

/** Inside the 30 s that Kubernetes waits by default before it kills. */
const DRAIN_MS = 25_000
/** After that, the time for the requests that were cut short to send what they have. */
const LAST_ANSWERS_MS = 2000
/** It repeats nothing of the query, which may be the rest of a password. */
const IGNORED_REDIS_OPTIONS =
  'REDIS_URL has options after "?" that are ignored. For a database write /3 and not ?db=3, and for TLS write rediss://'

export async function startService(
  settings: ServiceSettings,
  { log, logOutput, resolver, tracing }: ServiceParts,
): Promise<Service> {
  keepHeapSmall()
  if (settings.redisUrl?.hasIgnoredOptions) log.warn(IGNORED_REDIS_OPTIONS)
  const engine = createEngine(settings, {
    resolver,
    memory: new MemoryBudget(maxListBytes(settings)),
    onRedisState: (state, cause) => logRedis(log, state, cause),
  })
  const inFlight = new InFlight()
  const startTrace = tracing?.startTrace
  const app = createApp({ ...engine, inFlight, log, logOutput, settings, startTrace })
  const server = createNodeServer(app)

  try {
    await engine.redis?.opened
    await once(
      server.listen({ port: settings.port, host: settings.host, backlog: 4096 }),
      'listening',
    )
  } catch (error) {
    await engine.close()
    throw error
  }
  // An accept fails when file descriptors run out. Open connections are still served.
  server.on('error', (err) => log.error({ err }, 'could not accept a connection'))
  const url = urlOf(server.address() as AddressInfo)
  const cache = engine.redis ? 'redis' : 'memory'
  const access = describeAccess(settings)
  log.info({ url, version: VERSION, cache, ...access, tracing: tracing !== undefined }, 'listening')

  return {
    url,
    async stop(drainMs = DRAIN_MS): Promise<void> {
      const { drainDelayMs } = settings
      log.info({ inFlight: inFlight.count, drainDelayMs }, 'draining')
      inFlight.isShuttingDown = true
      if (drainDelayMs > 0) await sleep(drainDelayMs)
      // The server keeps listening, so that health checks see "draining" and not a dead process.
      if (!(await inFlight.drain(drainMs))) {
        log.warn({ inFlight: inFlight.count }, 'cutting off requests')
        inFlight.cutShort()
        await inFlight.drain(LAST_ANSWERS_MS)
      }
      server.close().closeAllConnections()
      await Promise.all([once(server, 'close'), inFlight.drain(LAST_ANSWERS_MS), engine.close()])
      // The requests whose connections have just closed write their log lines in this turn.
      await endOfTurn()
      await tracing?.stop()
      log.info('stopped')
    },
  }
}

/** Which access settings are in force, for the log: who may call, and what may be fetched. */
function describeAccess(settings: ServiceSettings): Record<string, boolean> {
  return {
    apiKeys: settings.apiKeys !== undefined,
    metricsKey: settings.metricsKey !== undefined,
    allowHosts: settings.allowHosts !== undefined,
    allowNetworks: settings.allowNetworks.length > 0,
  }
}

function logRedis(log: Logger, state: RedisState, cause: string | undefined): void {
  if (state === 'down') log.warn({ cause }, 'Redis is unavailable: answering without it')
  else if (state === 'full')
    log.warn(
      { cause },
      'Redis refuses writes: new answers are not cached, and purges will be retried',
    )
  else log.info('Redis is available')
}

function urlOf({ address, family, port }: AddressInfo): string {
  return `http://${family === 'IPv6' ? `[${address}]` : address}:${port}`
}
