import { afterEach, describe, expect, test, vi } from 'vitest'
import { png } from '../support/builders/index.ts'
import { useTurnClock } from '../support/clock.ts'
import { inTurn, serving, status } from '../support/handlers.ts'
import { createGate, eventually, openSocket } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const image = serving(png({ width: 3, height: 4 }), { etag: '"a"', 'cache-control': 'max-age=60' })
const hang = () => {}
const limited = (seconds, code = 429) => status(code, { 'retry-after': `${seconds}` })
const urlsAt = (origin, count) => Array.from({ length: count }, (_, n) => `${origin.url}/${n}`)
const codesOf = ({ body }) => body.results.map(({ error }) => error?.code ?? 'ok')
const becomes = (service, series, value) =>
  eventually(async () => expect(await service.metric(`imgpeek_${series}`)).toBe(value))
const PATIENT = { IMGPEEK_TIMEOUT_MS: '600000' }

afterEach(() => vi.useRealTimers())

/** A service that holds a stale record of the origin's root. */
async function withStaleRecord(handler, env) {
  const origin = await startOrigin(inTurn(image, handler))
  const service = await startTestService(env)
  await service.info(origin.url)
  vi.setSystemTime(Date.now() + 61_000)
  return { origin, service }
}

describe('timeout', () => {
  test('gives a batch what has finished, and tells a cut fetch from one that had no turn', async () => {
    useTurnClock()
    const [stuck, quick] = [await startOrigin(hang), await startOrigin(image)]
    const service = await startTestService(PATIENT)
    await service.info(quick.url)
    const answer = await service.batch([quick.url, ...urlsAt(stuck, 7)], { timeout: 1500 })
    expect(codesOf(answer)).toEqual([
      'ok',
      ...Array(5).fill('origin_timeout'),
      'overloaded',
      'overloaded',
    ])
    expect(answer.body.results[1].error.detail).toContain('1500 ms (timeout)')
    await becomes(service, 'origin_fetches', 0)
    expect(stuck.requests).toHaveLength(5)
  })

  test("shortens nobody else's fetch", async () => {
    const gate = createGate()
    const origin = await startOrigin((...args) => gate.opened.then(() => image(...args)))
    const service = await startTestService(PATIENT)
    const patient = service.info(origin.url)
    await eventually(() => expect(origin.requests).toHaveLength(1))
    expect((await service.info(origin.url, { timeout: 20 })).status).toBe(504)
    gate.open()
    expect([(await patient).status, origin.requests.length]).toEqual([200, 1])
  })

  test('lets a stale record stand in', async () => {
    useTurnClock()
    const { origin, service } = await withStaleRecord(hang, PATIENT)
    expect((await service.info(origin.url, { timeout: 300 })).cache).toContain('stale-if-error')
  })

  test.each(['0', '1.5', '2147483648'])('of %s is refused', async (timeout) => {
    const { body } = await (await startTestService()).info('data:,a', { timeout })
    expect(body.detail).toContain('"timeout"')
  })
})

describe('a dead origin', () => {
  const env = { IMGPEEK_TIMEOUT_MS: '500' }

  test('fails those who wait for it untried, stores nothing, and recovers', async () => {
    useTurnClock()
    let handler = hang
    const origin = await startOrigin((...args) => handler(...args))
    const service = await startTestService(env)
    const { results } = (await service.batch(urlsAt(origin, 200))).body
    const untried = results.filter(({ error }) => error.detail.includes('not tried'))
    expect(untried.length).toBeGreaterThanOrEqual(185)
    expect(untried[0].error.code).toBe('origin_timeout')
    handler = image
    expect(await service.info(untried[0].url)).toMatchObject({ status: 200, cache: 'fwd=miss' })
  })

  test('is bridged by a stale record at once, while a try goes on behind', async () => {
    useTurnClock()
    const gate = createGate()
    function late(request, response) {
      // Node would date the answer by the real clock, which is far behind.
      response.sendDate = false
      if (request.url === '/') gate.opened.then(() => image(request, response))
    }
    const { origin, service } = await withStaleRecord(late, { IMGPEEK_TIMEOUT_MS: '1500' })
    await service.batch(urlsAt(origin, 50))
    expect((await service.info(origin.url)).cache).toContain('stale-if-error')
    gate.open()
    await eventually(async () => expect((await service.info(origin.url)).cache).toBe('hit'))
    // The first lookup, and the try that nobody waited for.
    expect(origin.requests.filter(({ url }) => url === '/')).toHaveLength(2)
  })
})

describe('after a 429', () => {
  test('the origin is left alone, and who cannot wait is told when to come back', async () => {
    const origin = await startOrigin(limited(50))
    const service = await startTestService()
    const { results } = (await service.batch(urlsAt(origin, 500))).body
    expect(results.at(-1).error).toMatchObject({ code: 'origin_failed', originStatus: 429 })
    const { headers } = await service.info(`${origin.url}/other`)
    expect(Number(headers['retry-after'])).toBeGreaterThan(10)
    expect(origin.requests.length).toBeLessThanOrEqual(5)
  })

  test('who can wait is served once the pause is over', async () => {
    const times = []
    const origin = await startOrigin((request, response) =>
      (times.push(performance.now()) === 1 ? limited(1) : image)(request, response),
    )
    const service = await startTestService({ IMGPEEK_ORIGIN_CONCURRENCY_NO_RANGE: '1' })
    expect(codesOf(await service.batch(urlsAt(origin, 20)))).toEqual(Array(20).fill('ok'))
    expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000)
  })
})

describe.each([429, 503])('a wait that a %i asks for', (code) => {
  test('is not sat out with a stale record at hand', async () => {
    const { origin, service } = await withStaleRecord(limited(300, code), PATIENT)
    for (let n = 0; n < 2; n++) {
      const { cache } = await service.info(origin.url)
      expect(cache).toBe(`fwd=stale; fwd-status=${code}; detail=stale-if-error`)
    }
  })

  test('nor by a caller whose timeout is shorter', async () => {
    const origin = await startOrigin(limited(59, code))
    const { body } = await (await startTestService(PATIENT)).info(origin.url, { timeout: 50_000 })
    expect(body).toMatchObject({ code: 'origin_failed', originStatus: code, retryAfter: 59 })
  })
})

test('hanging up on pipelined requests counts them all out, and ends their fetches', async () => {
  const origin = await startOrigin(hang)
  const service = await startTestService(PATIENT)
  const client = await openSocket(service.url)
  for (const url of urlsAt(origin, 20)) {
    client.socket.write(`GET /info?url=${url} HTTP/1.1\r\nHost: a\r\n\r\n`)
  }
  await becomes(service, 'requests_in_flight', 21)
  client.socket.destroy()
  await becomes(service, 'requests_in_flight', 1)
  await becomes(service, 'origin_fetches', 0)
})
