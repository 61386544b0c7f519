import { expect, test } from 'vitest'
import { clip } from '../../src/http/telemetry/timing.ts'
import { png } from '../support/builders/index.ts'
import { inTurn, redirect, routes, serving, status } from '../support/handlers.ts'
import { createGate, eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const LOOPBACK = ['127.0.0.1']
const TIMING =
  /^cache;dur=[\d.]+, queue;dur=([\d.]+), origin;dur=([\d.]+);desc="requests=(\d+) bytes=(\d+)"$/

const requestLines = ({ logs }) => logs.filter(({ msg }) => msg === 'request')
function timingOf({ headers }) {
  const [queue, origin, requests, bytes] = TIMING.exec(headers['server-timing'])
    .slice(1)
    .map(Number)
  return { queue, origin, requests, bytes }
}

test('a failed lookup logs the host that failed and why, and no more of its URL', async () => {
  const origin = await startOrigin(routes({ '/secret': redirect('http://gone.test/secret') }))
  const service = await startTestService()
  await service.info(`http://ann:secret@127.0.0.1:${origin.port}/missing?secret`)
  await service.info(`${origin.url}/secret`)
  await service.info(`http://${'a'.repeat(5000)}.test/`)
  expect(requestLines(service)).toMatchObject([
    { code: 'origin_rejected', host: '127.0.0.1', originStatus: 404 },
    { code: 'origin_unreachable', host: 'gone.test', reason: 'dns' },
    {},
  ])
  expect(JSON.stringify(service.logs)).not.toMatch(/secret|missing|a{254}/)
})

test('a failure that a stale answer hides is logged too', async () => {
  const stale = serving(PNG, { 'cache-control': 'max-age=0, stale-if-error=600', etag: '"a"' })
  const origin = await startOrigin(inTurn(stale, status(500)))
  const service = await startTestService()
  await service.info(origin.url)
  await service.info(origin.url)
  const [healthy, rescued] = requestLines(service)
  expect(healthy).not.toHaveProperty('host')
  expect(rescued).toMatchObject({
    code: 'ok',
    cache: 'rescue',
    host: '127.0.0.1',
    originStatus: 500,
  })
})

test.each(['application/json', 'application/x-ndjson'])(
  "a batch's line sums its failures and names the five worst hosts (%s)",
  async (accept) => {
    const origin = await startOrigin(routes({ '/good': serving(PNG) }))
    const service = await startTestService({}, { 'sparse.test': LOOPBACK })
    const urls = [
      ...Array.from('abcdefg', (name) => `http://${name}.test/secret`),
      ...['good', 'secret1', 'secret2'].map((path) => `http://sparse.test:${origin.port}/${path}`),
      'secret',
    ]
    await service.batch(urls, {}, { headers: { accept } })
    await eventually(() => expect(requestLines(service)).toHaveLength(1))
    const [line] = requestLines(service)
    expect(line).toMatchObject({
      items: 11,
      failedItems: 10,
      failures: { origin_unreachable: 7, origin_rejected: 2, invalid_url: 1 },
      worstHosts: [
        { host: 'sparse.test', failedItems: 2, failures: { origin_rejected: 2 } },
        ...Array(4).fill({ failedItems: 1, failures: { origin_unreachable: 1 } }),
      ],
    })
    expect(JSON.stringify(line)).not.toContain('secret')
  },
)

test('every answer is counted by its source and code, batch items included', async () => {
  const origin = await startOrigin(routes({ '/good': serving(PNG) }))
  const service = await startTestService()
  const [good, missing] = [`${origin.url}/good`, `${origin.url}/missing`]
  await service.batch([good, good, missing])
  await service.info(good, { maxWidth: 1 })
  await service.upload(PNG)
  const form = new FormData()
  for (const file of [PNG, 'plain text']) form.append('file', new Blob([file]), 'name')
  const multipart = new Response(form)
  await service.batch(
    Buffer.from(await multipart.arrayBuffer()),
    {},
    { headers: Object.fromEntries(multipart.headers) },
  )

  const { text } = await service.call('GET', '/metrics')
  expect(text.match(/(?<=^imgpeek_answers_total).*/gm).sort()).toEqual([
    '{source="upload",code="ok"} 2',
    '{source="upload",code="unsupported_format"} 1',
    '{source="url",code="ok"} 2',
    '{source="url",code="origin_rejected"} 1',
    '{source="url",code="rejected"} 1',
  ])
})

test('Server-Timing gives the cost of a miss, a hit, a 304 and a failure', async () => {
  const origin = await startOrigin(routes({ '/': serving(PNG) }))
  const service = await startTestService()
  const miss = await service.info(origin.url)
  expect(timingOf(miss)).toMatchObject({ requests: 1, bytes: PNG.length })
  expect(timingOf(miss).origin).toBeGreaterThan(0)
  for (const headers of [{}, { 'if-none-match': miss.headers.etag }]) {
    const hit = await service.info(origin.url, {}, { headers })
    expect(timingOf(hit)).toEqual({ queue: 0, origin: 0, requests: 0, bytes: 0 })
  }
  expect(timingOf(await service.info(`${origin.url}/missing`)).requests).toBe(1)
  expect(timingOf(await service.info('nonsense')).requests).toBe(0)
})

test('a wait for a turn shows in Server-Timing and in the metrics', async () => {
  const gate = createGate()
  const origin = await startOrigin((...args) => gate.opened.then(() => serving(PNG)(...args)))
  const service = await startTestService({ IMGPEEK_CONCURRENCY: '1' })
  const holder = service.info(`${origin.url}/holder`)
  await eventually(() => expect(origin.requests).toHaveLength(1))
  const waiter = service.info(`${origin.url}/waiter`)
  await eventually(async () => expect(await service.metric('imgpeek_queue_depth')).toBe(1))
  setTimeout(gate.open, 60)

  await holder
  expect(timingOf(await waiter).queue).toBeGreaterThan(50)
  expect(await service.metric('imgpeek_queue_wait_seconds_count')).toBe(2)
  expect(await service.metric('imgpeek_queue_wait_seconds_sum')).toBeGreaterThan(0.05)
})

test("a shared fetch's steps count only while the lookup waited for them", () => {
  const step = (stage, startedAt, endedAt) => ({ stage, startedAt, endedAt })
  const steps = [
    step('cache', 10, 11),
    step('queue', 1, 5),
    step('origin', 5, 20),
    step('origin', 20),
  ]
  expect(clip(steps, 9)).toMatchObject([
    step('cache', 10, 11),
    step('origin', 11, 20),
    step('origin', 20, expect.any(Number)),
  ])
})

test("trace_id is the caller's, if its traceparent is well-formed", async () => {
  const service = await startTestService()
  const [id, parent] = ['ab'.repeat(16), 'cd'.repeat(8)]
  for (const traceparent of [`00-${id}-${parent}-00`, `00-${'0'.repeat(32)}-${parent}-01`, id]) {
    await service.upload(PNG, {}, { headers: { traceparent } })
  }
  expect(requestLines(service).map((line) => line.trace_id)).toEqual([id, undefined, undefined])
})
