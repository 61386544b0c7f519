import { describe, expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { useTurnClock } from '../support/clock.ts'
import { redirect, serving, whole } from '../support/handlers.ts'
import { createGate, eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const urlsAt = (origin, count, prefix = '') =>
  Array.from({ length: count }, (_, n) => `${origin.url}/${prefix}${n}`)
const errorsOf = ({ body }) => body.results.flatMap(({ error }) => error?.code ?? [])
const queueBecomes = (service, depth) =>
  eventually(async () => expect(await service.metric('imgpeek_queue_depth')).toBe(depth))

/** An origin that holds every answer until the test lets it go. */
async function startHolding(handler = serving(PNG)) {
  const held = []
  let isOpen = false
  const origin = await startOrigin((...args) => (isOpen ? handler(...args) : held.push(args)))
  return Object.assign(origin, {
    holds: (count) => eventually(() => expect(held).toHaveLength(count)),
    answerOne: () => handler(...held.shift()),
    open() {
      isOpen = true
      while (held.length > 0) origin.answerOne()
    },
  })
}

describe('an origin gets', () => {
  test('5 requests at once from all callers together, and 20 once it has answered 206', async () => {
    const origin = await startHolding()
    const service = await startTestService()
    const batches = ['a', 'b'].map((prefix) => service.batch(urlsAt(origin, 50, prefix)))
    await Promise.all([origin.holds(5), queueBecomes(service, 95)])
    origin.answerOne()
    await Promise.all([origin.holds(20), queueBecomes(service, 79)])
    origin.open()
    expect((await Promise.all(batches)).flatMap(errorsOf)).toEqual([])
    expect(origin.connections).toBe(20)
  })

  test('no more than 5 while it ignores Range', async () => {
    const origin = await startOrigin(whole(PNG))
    expect(errorsOf(await (await startTestService()).batch(urlsAt(origin, 100)))).toEqual([])
    expect(origin.connections).toBe(5)
  })
})

test('the overall limit holds, and slow origins leave room under it for another', async () => {
  const slow = await startHolding()
  const quick = await startOrigin(serving(PNG))
  const service = await startTestService({
    IMGPEEK_CONCURRENCY: '16',
    IMGPEEK_ORIGIN_CONCURRENCY_NO_RANGE: '20',
  })
  const stuck = service.batch(urlsAt(slow, 40))
  await Promise.all([slow.holds(15), queueBecomes(service, 25)])
  expect(errorsOf(await service.batch(urlsAt(quick, 20)))).toEqual([])
  expect(quick.connections).toBe(1)
  slow.open()
  expect(errorsOf(await stuck)).toEqual([])
})

test('time in the queue does not count against the deadline, on any hop', async () => {
  useTurnClock()
  const slow = await startOrigin((...args) => setTimeout(serving(PNG), 100, ...args))
  const front = await startOrigin((request, response) =>
    redirect(slow.url + request.url)(request, response),
  )
  const service = await startTestService({
    IMGPEEK_ORIGIN_CONCURRENCY: '1',
    IMGPEEK_TIMEOUT_MS: '1500',
  })
  expect(errorsOf(await service.batch([...urlsAt(slow, 18), ...urlsAt(front, 2, 'far')]))).toEqual(
    [],
  )
})

test('past the queue limit the answer is overloaded, while cached URLs still answer', async () => {
  const origin = await startHolding()
  const service = await startTestService({ IMGPEEK_MAX_QUEUE: '3' })
  const cached = (await startOrigin(serving(PNG))).url
  await service.info(cached)
  const batch = service.batch(urlsAt(origin, 10))
  await queueBecomes(service, 3)
  // Single lookups take the batch's places, until all hold as much as each other.
  const singles = []
  for (const url of urlsAt(origin, 2, 'single')) {
    singles.push(service.info(url))
    await eventually(async () =>
      expect(await service.metric('imgpeek_requests_in_flight')).toBe(singles.length + 2),
    )
  }
  expect(await service.info(`${origin.url}/more`)).toMatchObject({
    status: 503,
    body: { code: 'overloaded' },
  })
  expect((await service.info(cached)).cache).toBe('hit')
  origin.open()
  expect(errorsOf(await batch)).toEqual(Array(4).fill('overloaded'))
  expect((await Promise.all(singles)).map(({ status }) => status)).toEqual([200, 200])
})

test('a caller that leaves cancels the work that only it wanted', async () => {
  const origin = await startHolding()
  const service = await startTestService()
  const leaver = new AbortController()
  const left = service.batch(urlsAt(origin, 50), {}, { signal: leaver.signal }).catch(() => {})
  await origin.holds(5)
  const stayer = service.info(`${origin.url}/40`)
  await eventually(async () => expect(await service.metric('imgpeek_requests_in_flight')).toBe(3))
  leaver.abort()
  await Promise.all([left, queueBecomes(service, 0), origin.holds(6)])
  await eventually(() => expect(origin.sockets.size).toBe(1))
  origin.open()
  expect([(await stayer).status, origin.requests.length]).toEqual([200, 6])
  expect(service.logs.find(({ route }) => route === '/batch')).toMatchObject({ status: 499 })
})

test('NDJSON items come as they finish', async () => {
  const gate = createGate()
  const slow = await startOrigin((...args) => gate.opened.then(() => serving(PNG)(...args)))
  const quick = await startOrigin(serving(PNG))
  const service = await startTestService()
  const response = await fetch(`${service.url}/batch`, {
    method: 'POST',
    headers: { accept: 'application/x-ndjson' },
    body: JSON.stringify({ urls: [slow.url, quick.url] }),
  })
  const order = []
  for await (const line of response.body.pipeThrough(new TextDecoderStream())) {
    order.push(JSON.parse(line).index)
    gate.open()
  }
  expect(order).toEqual([1, 0])
})

test('idle connections to many origins are bounded', async () => {
  const origin = await startOrigin(serving(PNG))
  const hosts = Array.from({ length: 900 }, (_, n) => `host${n}.test`)
  const service = await startTestService(
    {},
    Object.fromEntries(hosts.map((host) => [host, ['127.0.0.1']])),
  )
  expect(
    errorsOf(await service.batch(hosts.map((host) => `http://${host}:${origin.port}/`))),
  ).toEqual([])
  // Were they only timing out, all would close together.
  await eventually(() => expect(origin.sockets.size).toBeLessThanOrEqual(512))
  expect(origin.sockets.size).toBeGreaterThan(0)
})
