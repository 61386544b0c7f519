import { PassThrough } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { useTurnClock } from '../support/clock.ts'
import { routes, serving } from '../support/handlers.ts'
import { createGate, eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { openProber } from '../support/prober.ts'

const image = serving(png({ width: 3, height: 4 }))
const hang = () => {}
const numbered = (base, length) => Array.from({ length }, (_, n) => `${base}/${n}`)

async function collect(results, into = []) {
  for await (const result of results) into.push(result)
  return into
}

function endless(base) {
  const list = { pulled: 0, isClosed: false }
  list.urls = (async function* () {
    try {
      for (;;) yield `${base}/${list.pulled++}`
    } finally {
      list.isClosed = true
    }
  })()
  return list
}

test('results come as they finish, judged, and a failure fails no other', async () => {
  const gate = createGate()
  const late = (...args) => gate.opened.then(() => image(...args))
  const { url } = await startOrigin(routes({ '/late': late, '/a': image }))
  const results = []
  const urls = [new URL(`${url}/late`), 'nonsense', `${url}/a`.replace('//', '//ann:secret@')]
  for await (const result of openProber().probeEach(urls, { maxWidth: 2 })) {
    if (results.push(result) === 2) gate.open()
  }
  expect(results).toMatchObject([
    { index: 1, url: 'nonsense', error: { code: 'invalid_url' } },
    { index: 2, url: `${url}/a`, error: { code: 'rejected' } },
    { index: 0, error: { info: { width: 3 } } },
  ])
  expect(await collect(openProber().probeEach([]))).toEqual([])
})

test('a result comes while the input is idle, and leaving closes that input', async () => {
  const { url } = await startOrigin(image)
  const input = new PassThrough({ objectMode: true })
  input.write(url)
  const results = openProber().probeEach(input)
  expect((await results.next()).value.info.width).toBe(3)
  await results.return()
  expect(input.destroyed).toBe(true)
})

test('a reader who pauses stops the list and the lookups', async () => {
  const origin = await startOrigin(image)
  const list = endless(origin.url)
  const results = openProber().probeEach(list.urls)
  await results.next()
  const { pulled } = list
  await sleep(300)
  expect(list.pulled).toBeLessThanOrEqual(pulled + 1)
  // Only those that had a slot by then: the first five, and twenty once the origin has served a range.
  expect(origin.requests.length).toBeLessThanOrEqual(25)
  await results.return()
  expect(list.isClosed).toBe(true)
})

test('a long run at a host that hangs does not hold up what follows it', async () => {
  const [slow, fast] = await Promise.all([startOrigin(hang), startOrigin(image)])
  const urls = [...numbered(slow.url, 5000), ...numbered(fast.url, 50)]
  let answers = 0
  for await (const { info } of openProber({ timeoutMs: 600_000 }).probeEach(urls)) {
    expect(info.width).toBe(3)
    if (++answers === 50) break
  }
  await eventually(() => expect(slow.sockets.size).toBe(0))
})

test("a dead host's URLs fail together", async () => {
  useTurnClock()
  const dead = await startOrigin(hang)
  const results = await collect(openProber({ timeoutMs: 200 }).probeEach(numbered(dead.url, 3000)))
  expect(new Set(results.map(({ index }) => index)).size).toBe(3000)
  expect(new Set(results.map(({ error }) => error.code))).toEqual(new Set(['origin_timeout']))
  expect(dead.requests.length).toBeLessThan(300)
})

test('a run of URLs that hang does not pass for a dead host', async () => {
  useTurnClock()
  const { url } = await startOrigin((request, response) => {
    if (request.url.startsWith('/good')) image(request, response)
  })
  const urls = [...numbered(`${url}/bad`, 30), ...numbered(`${url}/good`, 100)]
  const results = await collect(openProber({ timeoutMs: 1500 }).probeEach(urls))
  expect(results.filter(({ info }) => info)).toHaveLength(100)
})

test('timeout counts for each URL, from its own start', async () => {
  useTurnClock()
  const { url } = await startOrigin((request, response) => {
    if (request.url !== '/0') setTimeout(image, 100, request, response)
  })
  const prober = openProber({ originConcurrency: 2 })
  const results = await collect(prober.probeEach(numbered(url, 40), { timeout: 1500 }))
  expect(results.filter(({ error }) => error)).toMatchObject([
    { index: 0, error: { code: 'origin_timeout' } },
  ])
})

test('what was read before the input failed is answered first', async () => {
  const { url } = await startOrigin(image)
  function* failing() {
    yield url
    throw new Error('The cursor is gone.')
  }
  const results = []
  await expect(collect(openProber().probeEach(failing()), results)).rejects.toThrow('cursor')
  expect(results).toMatchObject([{ info: { width: 3 } }])
})

test.each([
  ['a signal', (_, controller) => controller.abort(), 'aborted'],
  ['closing', (prober) => prober.close(), 'closed'],
])('%s ends the loop, the list and the sockets', async (_, stop, message) => {
  const origin = await startOrigin(hang)
  const [prober, controller, list] = [openProber(), new AbortController(), endless(origin.url)]
  const ending = collect(prober.probeEach(list.urls, { signal: controller.signal })).catch(String)
  await eventually(() => expect(origin.requests).not.toEqual([]))
  await stop(prober, controller)
  expect(await ending).toContain(message)
  await eventually(() => expect([list.isClosed, origin.sockets.size]).toEqual([true, 0]))
})
