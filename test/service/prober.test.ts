import { expect, onTestFinished, test } from 'vitest'
import { createProber, ImgpeekError } from '../../src/index.ts'
import { png } from '../support/builders/index.ts'
import { routes, serving } from '../support/handlers.ts'
import { eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startRedis } from '../support/redis.ts'

const image = serving(png({ width: 3, height: 4 }))

function open(options) {
  const prober = createProber({ allowNetworks: ['127.0.0.1/32'], ...options })
  onTestFinished(prober.close)
  return prober
}

test('probe answers from its cache with a copy that the caller may change', async () => {
  const origin = await startOrigin(image)
  const prober = open()
  const first = await prober.probe(new URL(origin.url))
  first.width = 0
  expect([(await prober.probe(origin.url)).width, origin.requests.length]).toEqual([3, 1])
  expect((await prober.probe(origin.url, { detail: 'full' })).complete).toBe(true)
})

test('the guard is on by default', async () => {
  const origin = await startOrigin(image)
  const error = await open({ allowNetworks: undefined })
    .probe(origin.url)
    .catch((thrown) => thrown)
  expect(error).toBeInstanceOf(ImgpeekError)
  expect(error.code).toBe('forbidden_address')
})

test('probeAll gives a result for each URL, in order', async () => {
  const origin = await startOrigin(routes({ '/a': image }))
  expect(await open().probeAll(new Set([`${origin.url}/gone`, `${origin.url}/a`]))).toMatchObject([
    { index: 0, url: `${origin.url}/gone`, error: { code: 'origin_rejected', originStatus: 404 } },
    { index: 1, url: `${origin.url}/a`, info: { width: 3 } },
  ])
})

test('probers share a Redis from their first call on', async () => {
  const [origin, redis] = await Promise.all([startOrigin(image), startRedis()])
  const first = open({ redisUrl: redis.url })
  await first.probe(origin.url)
  await first.close()
  await open({ redisUrl: redis.url }).probe(origin.url)
  expect(origin.requests).toHaveLength(1)
})

test('a signal, or closing, ends a call and frees its socket', async () => {
  const origin = await startOrigin(() => {})
  const prober = open()
  const controller = new AbortController()
  const calls = Promise.allSettled([
    prober.probe(`${origin.url}/a`, { signal: controller.signal }),
    prober.probeAll([`${origin.url}/b`]),
  ])
  await eventually(() => expect(origin.requests).toHaveLength(2))
  controller.abort()
  await prober.close()
  expect(await calls).toMatchObject([
    { reason: { name: 'AbortError' } },
    { reason: { message: 'The prober is closed.' } },
  ])
  await eventually(() => expect(origin.sockets.size).toBe(0))
  await expect(prober.probe(origin.url)).rejects.toThrow('closed')
})

test('a wrong option or argument is named', async () => {
  expect(() => createProber({ timeout: 5 })).toThrow('"timeout"')
  expect(() => createProber({ timeoutMs: '5' })).toThrow('timeoutMs must be a whole number')
  await expect(open().probe('data:,x', { detail: 'all' })).rejects.toThrow('detail must be')
  await expect(open().probeAll('data:,x')).rejects.toThrow('a list of URLs')
})
