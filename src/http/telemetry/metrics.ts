import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from 'prom-client'
import type { ErrorCode } from '../../base/errors.ts'
import type { MemoryBudget } from '../../base/memory-budget.ts'
import type { RedisState } from '../../cache/redis/store.ts'
import type { CacheUse } from '../../lookup/result.ts'
import type { Fetcher } from '../../origin/fetcher.ts'

/** What the metrics read when they are scraped. */
export interface Observed {
  fetcher: Fetcher
  inFlight: { readonly count: number }
  logOutput: { readonly droppedLines: number } | undefined
  memory: MemoryBudget
  redis: { readonly state: RedisState } | undefined
}

/** Each label has only a few values. That holds for `method` too, since Node refuses methods that it does not know. */
export type RequestLabels = { method: string; route: string; status: number; code: string }

export type AnswerSource = 'url' | 'upload'

export interface Metrics {
  readonly registry: Registry
  countRequest(labels: RequestLabels, ms: number): void
  countLookup(outcome: CacheUse): void
  countAnswers(source: AnswerSource, code: ErrorCode | 'ok', count: number): void
  countQueueWait(ms: number): void
}

const REDIS_STATES: readonly RedisState[] = ['connecting', 'up', 'full', 'down']
const LATENCY_BUCKETS_S = [0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30]

export function createMetrics(observed: Observed): Metrics {
  const { fetcher, inFlight, logOutput, memory, redis } = observed
  const registry = new Registry()
  const registers = [registry]
  collectDefaultMetrics({
    register: registry,
    prefix: 'imgpeek_',
    eventLoopMonitoringPrecision: 100,
  })

  // Prometheus's linter refuses gauges that end in `_total`. The same figures exist without the suffix.
  for (const kind of ['handles', 'requests', 'resources']) {
    registry.removeSingleMetric(`imgpeek_nodejs_active_${kind}_total`)
  }

  function gauge(name: string, help: string, read: () => number): void {
    const metric: Gauge = new Gauge({ name, help, registers, collect: () => metric.set(read()) })
  }
  function total(name: string, help: string, read: () => number): void {
    const collect = (): void => {
      metric.reset()
      metric.inc(read())
    }
    const metric: Counter = new Counter({ name, help, registers, collect })
  }

  gauge('imgpeek_requests_in_flight', 'Requests being answered.', () => inFlight.count)
  gauge('imgpeek_memory_held_bytes', 'Bytes booked in the memory budget.', () => memory.heldBytes)
  gauge('imgpeek_queue_depth', 'Lookups waiting for an origin.', () => fetcher.scheduler.queued)
  gauge('imgpeek_origin_fetches', 'Fetches under way.', () => fetcher.scheduler.active)
  total('imgpeek_origin_requests_total', 'Requests sent to origins.', () => fetcher.total.requests)
  total('imgpeek_origin_bytes_total', 'Body bytes taken from origins.', () => fetcher.total.bytes)
  total(
    'imgpeek_log_lines_dropped_total',
    'Log lines that found no room to wait.',
    () => logOutput?.droppedLines ?? 0,
  )

  const redisState: Gauge = new Gauge({
    name: 'imgpeek_redis_state',
    help: 'Is 1 for the state that Redis is in. Has no series without Redis.',
    labelNames: ['state'],
    registers,
    collect(): void {
      if (!redis) return
      for (const state of REDIS_STATES) redisState.set({ state }, Number(state === redis.state))
    },
  })
  const requestLabels = ['method', 'route', 'status', 'code'] as const
  const requests = new Counter({
    name: 'imgpeek_requests_total',
    help: 'Requests answered.',
    labelNames: requestLabels,
    registers,
  })
  const durations = new Histogram({
    name: 'imgpeek_request_duration_seconds',
    help: 'Time from a request to its answer.',
    labelNames: requestLabels,
    buckets: LATENCY_BUCKETS_S,
    registers,
  })
  const lookups = new Counter({
    name: 'imgpeek_cache_lookups_total',
    help: 'URL lookups, by the part that the cache played.',
    labelNames: ['outcome'],
    registers,
  })
  const answers = new Counter({
    name: 'imgpeek_answers_total',
    help: 'Answers about an image, batch items included.',
    labelNames: ['source', 'code'],
    registers,
  })
  const queueWait = new Histogram({
    name: 'imgpeek_queue_wait_seconds',
    help: 'Time that a fetch waited for its turns.',
    buckets: LATENCY_BUCKETS_S,
    registers,
  })

  return {
    registry,
    countRequest(labels, ms): void {
      requests.inc(labels)
      durations.observe(labels, ms / 1000)
    },
    countLookup: (outcome) => lookups.inc({ outcome }),
    countAnswers: (source, code, count) => answers.inc({ source, code }, count),
    countQueueWait: (ms) => queueWait.observe(ms / 1000),
  }
}
