import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { png } from '../support/builders/index.ts'
import { skipTime, useTurnClock } from '../support/clock.ts'
import { inTurn, redirect, routes, serving, status } from '../support/handlers.ts'
import { createGate, eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { openProber } from '../support/prober.ts'
import { startRedis } from '../support/redis.ts'
import { startTestService } from '../support/service.ts'

const NOW = { wait: 0 }
const PATIENT = { IMGPEEK_TIMEOUT_MS: '600000' }
const hang = () => {}
const image = (width, control = 'max-age=60') =>
  serving(png({ width, height: 4 }), { etag: `"${width}"`, 'cache-control': control })
const gated =
  (gate, handler) =>
  (...args) =>
    gate.opened.then(() => handler(...args))
const urlsAt = (origin, count) => Array.from({ length: count }, (_, n) => `${origin.url}/${n}`)
const codesOf = ({ body }) => body.results.map(({ error }) => error?.code ?? 'ok')
const outcomeOf = ({ body }) => body.code ?? body.width

/** Asks without waiting until the answer is the expected one. */
const becomes = (service, url, expected) =>
  eventually(async () => expect(outcomeOf(await service.info(url, NOW))).toBe(expected))

/** An origin whose answers have no `Date`, which would not follow the test's clock. */
const startUndated = (handler) =>
  startOrigin((request, response, count) => {
    response.sendDate = false
    handler(request, response, count)
  })

afterEach(() => vi.useRealTimers())

describe('wait', () => {
  test('answers pending, and the fetch goes on into the cache', async () => {
    const gate = createGate()
    const [origin, redis] = [await startOrigin(gated(gate, image(3))), await startRedis()]
    const replica = () => startTestService({ ...PATIENT, REDIS_URL: redis.url })
    const service = await replica()
    for (let n = 0; n < 3; n++) {
      expect(await service.info(origin.url, NOW)).toMatchObject({
        status: 202,
        headers: { 'retry-after': '1', 'cache-control': 'no-store' },
        body: { code: 'pending' },
      })
    }
    gate.open()
    await becomes(service, origin.url, 3)
    expect(await (await replica()).info(origin.url, NOW)).toMatchObject({
      status: 200,
      cache: 'hit',
    })
    expect(origin.requests).toHaveLength(1)
  })

  test('gives a batch what has come by then, and counts from the first time a URL was asked for', async () => {
    useTurnClock()
    const origin = await startOrigin(routes({ '/0': image(3), '/1': hang }))
    const service = await startTestService(PATIENT)
    async function render() {
      const startedAt = performance.now()
      const codes = codesOf(await service.batch(urlsAt(origin, 3), { wait: 2000 }))
      return [codes, performance.now() - startedAt >= 2000]
    }
    const codes = ['ok', 'pending', 'origin_rejected']
    expect([await render(), await render()]).toEqual([
      [codes, true],
      [codes, false],
    ])
  })

  test.each([{ timeout: 5 }, { refresh: true }, { etag: 'a' }])(
    'is refused with %j',
    async (other) => {
      const { status, body } = await (await startTestService()).info('http://a.test/', {
        ...NOW,
        ...other,
      })
      expect([status, body.detail]).toEqual([400, expect.stringContaining(Object.keys(other)[0])])
    },
  )

  test('gives a stale answer at once and renews it, unless the origin forbids that', async () => {
    const table = { '/0': image(3), '/1': image(3, 'max-age=60, must-revalidate') }
    const origin = await startUndated(routes(table))
    const service = await startTestService(PATIENT)
    await service.batch(urlsAt(origin, 2))
    vi.setSystemTime(Date.now() + 61_000)
    const gate = createGate()
    table['/0'] = table['/1'] = gated(gate, image(5))
    const [stale, strict] = urlsAt(origin, 2)
    expect(await service.info(stale, { wait: 600_000 })).toMatchObject({
      cache: 'hit; detail=stale-while-revalidate',
      headers: { 'cache-control': 'max-age=0' },
      body: { width: 3 },
    })
    expect(outcomeOf(await service.info(strict, NOW))).toBe('pending')
    gate.open()
    for (const url of [stale, strict]) await becomes(service, url, 5)
  })

  test.each([
    ['a failure', status(500), 'origin_failed', 1],
    ['an answer that may not be stored', image(3, 'no-store'), 3, 1],
    ['an answer that is never fresh', image(3, 'no-cache'), 3, 1],
    ['a plain redirect', routes({ '/': redirect('/a'), '/a': image(3) }), 3, 2],
  ])(
    'remembers %s for a minute, for callers with wait alone',
    async (_, handler, outcome, requests) => {
      const [origin, skip] = [await startOrigin(handler), skipTime()]
      const service = await startTestService()
      await becomes(service, origin.url, outcome)
      skip(20_000)
      for (let n = 0; n < 3; n++)
        expect(outcomeOf(await service.info(origin.url, NOW))).toBe(outcome)
      expect(origin.requests).toHaveLength(requests)
      await service.info(origin.url)
      expect(origin.requests).toHaveLength(2 * requests)
      skip(41_000)
      await service.info(origin.url, NOW)
      await eventually(() => expect(origin.requests).toHaveLength(3 * requests))
    },
  )

  test('keeps that memory out of Redis, and yields to a purge on any replica', async () => {
    const origin = await startOrigin(inTurn(image(3, 'no-store'), image(5, 'no-store')))
    const redis = await startRedis()
    const env = { REDIS_URL: redis.url }
    const [service, other] = [await startTestService(env), await startTestService(env)]
    await becomes(service, origin.url, 3)
    expect((await service.info(origin.url, NOW)).headers['cache-control']).toBe('no-store')
    expect((await redis.cli('dbsize')).trim()).toBe('0')
    await other.purge(origin.url)
    expect(outcomeOf(await service.info(origin.url, NOW))).toBe('pending')
    await becomes(service, origin.url, 5)
  })

  test('does not give the outcome of a fetch that a purge has overtaken', async () => {
    const gate = createGate()
    const origin = await startOrigin(inTurn(gated(gate, image(3)), image(5)))
    const service = await startTestService(PATIENT)
    await service.info(origin.url, NOW)
    await eventually(() => expect(origin.requests).toHaveLength(1))
    await service.purge(origin.url)
    gate.open()
    await eventually(async () => expect(await service.metric('imgpeek_origin_fetches')).toBe(0))
    expect(outcomeOf(await service.info(origin.url, { wait: 600_000 }))).toBe(5)
  })

  test('ends pending for a slow image while Redis is down', async () => {
    const [gate, skip, redis] = [createGate(), skipTime(), await startRedis()]
    const origin = await startOrigin(gated(gate, image(3)))
    const service = await startTestService({ ...PATIENT, REDIS_URL: redis.url })
    await redis.kill()
    await service.info(origin.url, NOW)
    skip(10_000)
    gate.open()
    await becomes(service, origin.url, 3)
    expect(origin.requests).toHaveLength(1)
  })
})

describe('background fetches', () => {
  test('are bounded, and a flood at one origin leaves room for others and for a caller who waits', async () => {
    const flooded = await startOrigin((request, response) => {
      if (request.url === '/wanted') image(3)(request, response)
    })
    const other = await startOrigin(image(5))
    const prober = openProber({ timeoutMs: 600_000 })
    const results = await prober.probeAll(urlsAt(flooded, 6000), NOW)
    const pending = results.filter(({ error }) => error.code === 'pending')
    expect([pending.length > 4000, results.at(-1).error.code]).toEqual([true, 'overloaded'])
    expect((await prober.probe(`${flooded.url}/wanted`)).width).toBe(3)
    expect((await prober.probe(other.url, { wait: 600_000 })).width).toBe(5)
  })

  test('are dropped by close', async () => {
    const origin = await startOrigin(hang)
    const prober = openProber({ timeoutMs: 600_000 })
    await expect(prober.probe(origin.url, NOW)).rejects.toMatchObject({ code: 'pending' })
    await eventually(() => expect(origin.requests).toHaveLength(1))
    await prober.close()
    await eventually(() => expect(origin.sockets.size).toBe(0))
  })
})

test("an origin's stale-while-revalidate is honoured for every caller, until it runs out", async () => {
  const control = 'max-age=60, stale-while-revalidate=100'
  const gate = createGate()
  onTestFinished(gate.open)
  const origin = await startUndated(
    inTurn(image(3, control), gated(gate, image(5, control)), image(7, control)),
  )
  const service = await startTestService(PATIENT)
  await service.info(origin.url)
  vi.setSystemTime(Date.now() + 61_000)
  for (let n = 0; n < 3; n++) expect(outcomeOf(await service.info(origin.url))).toBe(3)
  gate.open()
  await eventually(async () => expect(outcomeOf(await service.info(origin.url))).toBe(5))
  expect(origin.requests).toHaveLength(2)
  vi.setSystemTime(Date.now() + 161_000)
  expect(outcomeOf(await service.info(origin.url))).toBe(7)
})

test('a least freshness caches what the origin would not let us, and a Referer goes to every hop', async () => {
  const origin = await startOrigin(routes({ '/': redirect('/a'), '/a': image(3, 'no-store') }))
  const service = await startTestService({
    IMGPEEK_CACHE_MIN_TTL_S: '600',
    IMGPEEK_REFERER: 'https://user:secret@shop.example/café#top',
  })
  await service.info(origin.url)
  expect((await service.info(origin.url)).cache).toBe('hit')
  expect(origin.requests.map(({ headers }) => headers.referer)).toEqual(
    Array(2).fill('https://shop.example/caf%C3%A9'),
  )
})
