import { describe, expect, test, vi } from 'vitest'
import { png } from '../support/builders/index.ts'
import { useTurnClock } from '../support/clock.ts'
import { inTurn, redirect, routes, serving, status } from '../support/handlers.ts'
import { eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { openProber } from '../support/prober.ts'
import { s3Env } from '../support/s3.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const image = serving(PNG, { etag: '"a"', 'cache-control': 'max-age=0' })
const urlsAt = (origin, count) => Array.from({ length: count }, (_, n) => `${origin.url}/${n}`)
const limited = (seconds) => status(429, seconds ? { 'retry-after': `${seconds}` } : {})

async function failuresOf(results) {
  const failures = []
  for await (const { index, error } of results) if (error) failures.push([index, error.message])
  return failures
}

describe("an origin's health", () => {
  test('is not changed by callers who leave early', async () => {
    useTurnClock()
    const origin = await startOrigin((...args) => setTimeout(image, 700, ...args))
    const service = await startTestService({ IMGPEEK_TIMEOUT_MS: '1000' })
    await service.info(origin.url)
    for (const url of urlsAt(origin, 11)) await service.info(url, { timeout: 300 })
    expect((await service.info(origin.url)).cache).toBe('fwd=stale; fwd-status=304')
  })

  test('is failing if it sends headers and then stalls', async () => {
    useTurnClock()
    const origin = await startOrigin((_, response) => response.writeHead(200).flushHeaders())
    const results = await openProber({ timeoutMs: 500 }).probeAll(urlsAt(origin, 100))
    expect(new Set(results.map(({ error }) => error.code))).toEqual(new Set(['origin_timeout']))
    expect(origin.requests.length).toBeLessThanOrEqual(15)
  })

  test('does not suffer for the time that a redirect to it has taken', async () => {
    useTurnClock()
    const healthy = await startOrigin((...args) => setTimeout(image, 500, ...args))
    const slow = await startOrigin((...args) =>
      setTimeout(redirect(`${healthy.url}/b`), 700, ...args),
    )
    const service = await startTestService({ IMGPEEK_TIMEOUT_MS: '1000' })
    await service.info(healthy.url)
    for (const url of urlsAt(slow, 3)) expect((await service.info(url)).status).toBe(504)
    expect((await service.info(healthy.url)).cache).toBe('fwd=stale; fwd-status=304')
  })
})

describe('a list that meets 429', () => {
  /** Allows a burst of 5 requests, and one more every 20 ms. */
  function tokenBucket(refusal, handler = image) {
    let [tokens, countedAt] = [5, performance.now()]
    return (...args) => {
      tokens = Math.min(5, tokens + (performance.now() - countedAt) / 20)
      countedAt = performance.now()
      if (tokens < 1) return refusal(...args)
      tokens--
      handler(...args)
    }
  }

  test('sits out a Retry-After that is longer than the deadline, while a waiting caller fails fast', async () => {
    useTurnClock()
    const origin = await startOrigin(inTurn(limited(3), image))
    const prober = openProber({ timeoutMs: 1000 })
    const failures = failuresOf(prober.probeEach(urlsAt(origin, 100), { timeout: 900 }))
    await new Promise((resolve) => setTimeout(resolve, 500))
    await expect(prober.probe(origin.url)).rejects.toMatchObject({ originStatus: 429 })
    expect(await failures).toEqual([])
  })

  test.each([
    ['one request', image, 1],
    [
      'a redirect',
      (request, ...rest) => (request.url === '/a' ? image : redirect('/a'))(request, ...rest),
      2,
    ],
  ])(
    'with no Retry-After slows down and finishes, where a URL takes %s',
    async (_, handler, requests) => {
      useTurnClock()
      const origin = await startOrigin(tokenBucket(limited(), handler))
      const results = openProber({ timeoutMs: 1000 }).probeEach(urlsAt(origin, 200))
      expect(await failuresOf(results)).toEqual([])
      expect(origin.requests.length).toBeLessThan(2 * 200 * requests)
    },
  )

  test.each([429, 503])('asks a store again too, for as long as it answers %d', async (code) => {
    useTurnClock()
    const store = await startOrigin(inTurn(...Array(6).fill(status(code)), image))
    const prober = openProber({
      timeoutMs: 2000,
      s3Buckets: ['photos'],
      awsEnv: s3Env(store.url, {}),
    })
    expect(await failuresOf(prober.probeEach(['s3://photos/a']))).toEqual([])
    expect(store.requests).toHaveLength(7)
  })

  test('fails a URL that always gets it, and no other', async () => {
    useTurnClock()
    const origin = await startOrigin((request, ...rest) =>
      (request.url === '/7' ? limited() : image)(request, ...rest),
    )
    const results = openProber({ timeoutMs: 500 }).probeEach(urlsAt(origin, 50))
    expect(await failuresOf(results)).toEqual([[7, 'The origin answered 429 Too Many Requests.']])
  })

  test.each([0, 1])(
    'gives up after as long as for silence, with a Retry-After of %d',
    async (seconds) => {
      useTurnClock()
      const origin = await startOrigin(limited(seconds))
      const startedAt = performance.now()
      const results = openProber({ timeoutMs: 500 }).probeEach(urlsAt(origin, 200))
      expect(await failuresOf(results)).toHaveLength(200)
      const deadlines = (performance.now() - startedAt) / 500
      expect([deadlines >= 10, deadlines < 17, origin.requests.length < 30]).toEqual([
        true,
        true,
        true,
      ])
    },
  )
})

test('a rate holds for every request to an origin, and its wait is not the deadline', async () => {
  useTurnClock()
  const times = []
  const hops = routes({ '/0': redirect('/1'), '/1': redirect('/2'), '/2': image })
  const origin = await startOrigin((...args) => {
    times.push(performance.now())
    hops(...args)
  })
  const prober = openProber({ originRate: 1, timeoutMs: 1500 })
  expect(await failuresOf(await prober.probeAll(urlsAt(origin, 3)))).toEqual([])
  expect(times.slice(1).filter((at, n) => at - times[n] > 900)).toHaveLength(5)
})

test('a stale answer that is given for an origin in a pause is renewed after it', async () => {
  useTurnClock()
  const origin = await startOrigin(inTurn(image, limited(1), image))
  const prober = openProber()
  await prober.probe(origin.url)
  await prober.probe(`${origin.url}/other`, { timeout: 500 }).catch(() => {})
  expect((await prober.probe(origin.url)).width).toBe(3)
  expect(origin.requests).toHaveLength(2)
  await vi.advanceTimersByTimeAsync(1000)
  await eventually(() => expect(origin.requests).toHaveLength(3))
})
