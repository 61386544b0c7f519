import fc from 'fast-check'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { CallerQuota } from '../../src/scheduler/quota.ts'
import { Scheduler } from '../../src/scheduler/scheduler.ts'
import { FetchWaiters } from '../../src/scheduler/waiters.ts'

// On a simulated clock no work takes time.
vi.mock('../../src/base/turn.ts', () => ({ yieldIfLate() {} }))

const DEADLINE_MS = 1000
const LEFT = new Error('The caller left.')
const LIMITS = {
  concurrency: 256,
  originConcurrency: 20,
  originConcurrencyNoRange: 5,
  maxQueue: 10_000,
  timeoutMs: DEADLINE_MS,
}

beforeEach(() => vi.useFakeTimers())
afterEach(() => vi.useRealTimers())

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

/** A scheduler on a simulated clock, with fetches that only take time. It checks the limits at every grant. */
function simulate(limits) {
  const settings = { ...LIMITS, ...limits }
  const queue = new Scheduler(settings)
  const origins = new Map()
  const fetches = []
  const faults = []
  const holding = (test) => fetches.filter((each) => each.isHolding && test(each)).length

  function check({ host, requests: [request, ...others] }, state) {
    const { concurrency, originConcurrency, originConcurrencyNoRange } = settings
    const limit = state.hasRanges
      ? originConcurrency
      : Math.min(originConcurrency, originConcurrencyNoRange)
    if (holding((each) => each.host === host) > limit) faults.push('origin limit')
    if (performance.now() - state.grantedAt < 1000 / settings.originRate) faults.push('rate')
    state.grantedAt = performance.now()
    if (holding(() => true) > concurrency) faults.push('overall limit')
    const own = holding(({ requests }) => requests.length === 1 && requests[0] === request)
    if (others.length === 0 && own === concurrency && own > 1) faults.push('one took every slot')
    if (performance.now() < state.pausedUntil && state.pausedAt < performance.now())
      faults.push('paused')
  }

  async function run(fetch, behaviour) {
    const state = origins.get(fetch.host) ?? {}
    origins.set(fetch.host, state)
    const acquiring = queue.acquire(fetch.host, fetch.waiters, DEADLINE_MS)
    if (queue.queued > settings.maxQueue) faults.push('queue limit')
    const slot = await acquiring
    Object.assign(fetch, { isHolding: true, grantedAt: performance.now() })
    check(fetch, state)
    const { ms = 100, status = 206, retryAfter } = behaviour
    await sleep(status === 'silent' ? DEADLINE_MS : ms)
    if (status !== 'silent') {
      state.hasRanges ||= status === 206
      if (status === 429) {
        state.pausedAt = performance.now()
        state.pausedUntil = Math.max(state.pausedUntil ?? 0, state.pausedAt + retryAfter * 1000)
      }
      slot.noteAnswer({ status, retryAfter })
    }
    fetch.isHolding = false
    slot.release(status === 'silent' ? 'timeout' : 'finished')
  }

  function start(request, host, behaviour = {}) {
    const fetch = { host, requests: [], waiters: new FetchWaiters(), arrivedAt: performance.now() }
    fetch.join = (other) => {
      fetch.requests.push(other)
      fetch.waiters.join({ quota: other, cannotWait: () => false, noteQueued() {} })
    }
    fetch.join(request)
    fetches.push(fetch)
    run(fetch, behaviour)
      .then(
        () => 'ok',
        (error) => (error === LEFT ? 'left' : (error.code ?? error.stack)),
      )
      .then((outcome) => Object.assign(fetch, { outcome, endedAt: performance.now() }))
    return fetch
  }

  const many = (kind) => (count, hostOf, behaviour) => {
    const request = new CallerQuota(kind)
    return Array.from({ length: count }, (_, n) => start(request, hostOf(n), behaviour?.(n)))
  }
  return {
    queue,
    fetches,
    faults,
    start,
    batch: many('request'),
    list: many('list'),
    background: many('background'),
  }
}

const waitOf = ({ grantedAt, arrivedAt }) => grantedAt - arrivedAt
const outcomesOf = (fetches) => new Set(fetches.map(({ outcome }) => outcome))
const silent = () => ({ status: 'silent' })

const limits = fc.record({
  concurrency: fc.integer({ min: 1, max: 40 }),
  originConcurrency: fc.integer({ min: 1, max: 6 }),
  originConcurrencyNoRange: fc.integer({ min: 1, max: 6 }),
  originRate: fc.constantFrom(undefined, undefined, 3, 50),
  maxQueue: fc.oneof(fc.nat(30), fc.constant(10_000)),
})
const behaviour = fc.record({
  ms: fc.integer({ min: 1, max: 400 }),
  status: fc.constantFrom(206, 206, 206, 200, 500, 429, 'silent'),
  retryAfter: fc.constantFrom(0.2, 0.6, 5),
})
const event = fc.oneof(
  fc.record({
    arrive: fc.array(fc.tuple(fc.nat(7), behaviour), { minLength: 1, maxLength: 40, size: 'max' }),
    kind: fc.constantFrom('request', 'list', 'background'),
  }),
  fc.record({ cancel: fc.nat() }),
  fc.record({ join: fc.nat() }),
  fc.record({ pass: fc.nat(700) }),
)

async function play({ start, fetches }, events) {
  for (const { arrive = [], kind, cancel, join, pass = 0 } of events) {
    const request = new CallerQuota(kind)
    for (const [host, does] of arrive) start(request, `host${host}`, does)
    fetches[cancel % fetches.length]?.waiters.cancellation.cancel(LEFT)
    fetches[join % fetches.length]?.join(request)
    await vi.advanceTimersByTimeAsync(pass)
  }
}

test('for any mix of events the limits hold, every lookup ends, and every slot is given back', async () => {
  const property = fc.asyncProperty(
    limits,
    fc.array(event, { size: 'medium' }),
    async (given, events) => {
      const world = simulate(given)
      await play(world, events)
      await vi.runAllTimersAsync()
      const known = ['ok', 'left', 'overloaded', 'origin_timeout', 'origin_failed']
      expect([...outcomesOf(world.fetches)].filter((outcome) => !known.includes(outcome))).toEqual(
        [],
      )
      expect([world.faults, world.queue.active, world.queue.queued]).toEqual([[], 0, 0])
    },
  )
  await fc.assert(property, { seed: 1, numRuns: 100 })
})

test('nobody starves: under load without end, each request is served within a round of those before it', async () => {
  const loads = fc.array(fc.tuple(fc.integer({ min: 1, max: 30 }), fc.nat(2)), { minLength: 1 })
  const property = fc.asyncProperty(limits, loads, fc.nat(2), async (given, requests, host) => {
    const world = simulate({ ...given, maxQueue: 10_000, originRate: undefined })
    const arrive = () => requests.map(([size, at]) => world.batch(size, () => `host${at}`))
    arrive()
    await vi.advanceTimersByTimeAsync(50)
    const single = world.start(new CallerQuota(), `host${host}`)
    // Even with one slot in all, each earlier request has one more turn at most.
    for (let round = 0; round <= requests.length; round++) {
      arrive()
      await vi.advanceTimersByTimeAsync(100)
    }
    expect([single.grantedAt, world.faults]).toEqual([expect.any(Number), []])
    vi.clearAllTimers()
  })
  await fc.assert(property, { seed: 1, numRuns: 100 })
})

test("a single lookup takes the next free slot, also when it joins a batch's fetch", async () => {
  const world = simulate()
  const batches = Array.from({ length: 10 }, () => world.batch(100, () => 'cdn'))
  await vi.advanceTimersByTimeAsync(250)
  const [single, joined] = [world.start(new CallerQuota(), 'cdn'), batches[3].at(-1)]
  joined.join(new CallerQuota())
  await vi.advanceTimersByTimeAsync(50)
  expect([waitOf(single), joined.grantedAt]).toEqual([50, single.grantedAt])
})

test('hanging hosts leave a slot for another request, be they batches or single lookups', async () => {
  const world = simulate()
  for (let n = 0; n < 5; n++) world.batch(300, (host) => `${n}-${host}`, silent)
  for (let n = 0; n < 100; n++) world.start(new CallerQuota(), `0-${n % 20}`, silent())
  const healthy = world.start(new CallerQuota(), 'cdn')
  await vi.advanceTimersByTimeAsync(0)
  expect(waitOf(healthy)).toBe(0)
})

test.each([
  [
    'batches to one host',
    (world) => Array.from({ length: 11 }, () => world.batch(10, () => 'dead', silent)),
  ],
  [
    'single lookups of one host',
    (world) => Array.from({ length: 110 }, () => world.start(new CallerQuota(), 'dead', silent())),
  ],
  ['one batch of many hosts', (world) => world.batch(200, (n) => `dead${n}`, silent)],
])('a queue filled by %s sheds those', async (_, fill) => {
  const world = simulate({ maxQueue: 100, concurrency: 32 })
  const dead = fill(world).flat()
  const healthy = world.batch(30, () => 'cdn')
  await vi.runAllTimersAsync()
  expect(outcomesOf(healthy)).toEqual(new Set(['ok']))
  expect(outcomesOf(dead)).toContain('overloaded')
})

test('a dead origin fails its waiters after two deadlines, but a newcomer is still tried', async () => {
  const world = simulate()
  const batch = world.batch(1000, () => 'dead', silent)
  await vi.advanceTimersByTimeAsync(1.5 * DEADLINE_MS)
  const newcomer = world.start(new CallerQuota(), 'dead')
  await vi.runAllTimersAsync()
  expect(Math.max(...batch.map(({ endedAt, arrivedAt }) => endedAt - arrivedAt))).toBe(
    2 * DEADLINE_MS,
  )
  expect(batch.filter(({ outcome }) => outcome === 'origin_timeout')).toHaveLength(990)
  expect(newcomer.outcome).toBe('ok')
})

test.each([
  ['half of its URLs', (n) => n % 2],
  ['its first 40 URLs', (n) => n < 40],
])('an origin is not dead where %s hang', async (_, hangs) => {
  const world = simulate()
  const batch = world.batch(
    200,
    () => 'cdn',
    (n) => (hangs(n) ? silent() : {}),
  )
  await vi.runAllTimersAsync()
  expect(outcomesOf(batch.filter((_, n) => !hangs(n)))).toEqual(new Set(['ok']))
})

test('pauses without end fail their waiters after a deadline, and one lasts a minute at most', async () => {
  const world = simulate()
  const batch = world.batch(
    500,
    () => 'limiting',
    () => ({ status: 429, retryAfter: 0.3 }),
  )
  await vi.advanceTimersByTimeAsync(1.5 * DEADLINE_MS)
  expect(outcomesOf(batch)).toEqual(new Set(['ok', 'origin_failed']))

  world.start(new CallerQuota(), 'cdn', { status: 429, retryAfter: 3600 })
  await vi.advanceTimersByTimeAsync(50_000)
  const early = world.start(new CallerQuota(), 'cdn')
  await vi.advanceTimersByTimeAsync(10_100)
  const late = world.start(new CallerQuota(), 'cdn')
  await vi.advanceTimersByTimeAsync(0)
  expect([early.outcome, waitOf(late)]).toEqual(['origin_failed', 0])
})

/** An origin that is silent from now on, for this many deadlines. */
function silentFor(deadlines) {
  const until = performance.now() + deadlines * DEADLINE_MS
  return () => ({
    get status() {
      return performance.now() < until ? 'silent' : 206
    },
  })
}

test.each([2.5, 10])(
  'a list sits out a silence of %d deadlines, and a batch does not',
  async (n) => {
    const world = simulate()
    const outage = silentFor(n)
    const [list, batch] = [
      world.list(400, () => 'cdn', outage),
      world.batch(400, () => 'cdn', outage),
    ]
    await vi.runAllTimersAsync()
    expect(outcomesOf(list)).toEqual(new Set(['ok']))
    expect(Math.max(...batch.map(({ endedAt, arrivedAt }) => endedAt - arrivedAt))).toBe(
      2 * DEADLINE_MS,
    )
  },
)

test('a list probes a dead origin one at a time, ever less often, and then gives up', async () => {
  const world = simulate()
  const list = world.list(1000, () => 'dead', silent)
  await vi.runAllTimersAsync()
  const tried = list.flatMap(({ grantedAt }) => grantedAt ?? []).sort((a, b) => a - b)
  const probes = tried.slice(10)
  const gaps = probes.slice(1).map((at, n) => at - probes[n])
  expect(probes.length).toBeGreaterThan(3)
  expect(gaps.every((gap, n) => gap > (gaps[n - 1] ?? DEADLINE_MS))).toBe(true)
  const tookDeadlines = (performance.now() - list[0].arrivedAt) / DEADLINE_MS
  expect([tookDeadlines >= 12, tookDeadlines < 16]).toEqual([true, true])

  // Its later URLs fail at once, but another list is as patient as the first was.
  const late = world.start(list[0].requests[0], 'dead')
  const next = world.list(20, () => 'dead')
  await vi.runAllTimersAsync()
  expect([late.outcome, outcomesOf(next)]).toEqual(['origin_timeout', new Set(['ok'])])
})

test("a list's fetches neither fill the queue nor are shed from it", async () => {
  const world = simulate({ maxQueue: 10 })
  const [list, batch] = [world.list(500, () => 'cdn'), world.batch(12, () => 'cdn')]
  await vi.runAllTimersAsync()
  expect(outcomesOf(list)).toEqual(new Set(['ok']))
  expect(batch.filter(({ outcome }) => outcome === 'overloaded')).toHaveLength(2)
})

test('background fetches leave a slot at each origin, and half of all slots, to callers who wait', async () => {
  const world = simulate()
  world.background(3000, (n) => `host${n % 40}`, silent)
  const single = world.start(new CallerQuota(), 'host0')
  const batch = world.batch(100, (n) => `cdn${n}`)
  await vi.advanceTimersByTimeAsync(0)
  expect(new Set([single, ...batch].map(waitOf))).toEqual(new Set([0]))
})

test('a rate spaces the fetches of one origin, and holds no slot while it waits', async () => {
  const world = simulate({ originRate: 2 })
  const fetches = world.list(6, (n) => `host${n % 2}`)
  await vi.advanceTimersByTimeAsync(200)
  expect(world.queue.active).toBe(0)
  await vi.runAllTimersAsync()
  expect(fetches.map(waitOf)).toEqual([0, 0, 500, 500, 1000, 1000])
})
