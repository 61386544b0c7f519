import { expect, test } from 'vitest'
import { createProber, ImgpeekError } from '../../src/index.ts'
import { png } from '../support/builders/index.ts'
import { routes, serving } from '../support/handlers.ts'
import { eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { openProber } from '../support/prober.ts'
import { startRedis } from '../support/redis.ts'

const image = serving(png({ width: 3, height: 4 }))

test('probe answers from its cache with a copy that the caller may change', async () => {
  const origin = await startOrigin(image)
  const prober = openProber()
  const first = await prober.probe(new URL(origin.url))
  first.width = 0
  expect([(await prober.probe(origin.url)).width, origin.requests.length]).toEqual([3, 1])
  expect((await prober.probe(origin.url, { detail: 'full' })).complete).toBe(true)
})

test('the guard is on by default', async () => {
  const origin = await startOrigin(image)
  const error = await openProber({ allowNetworks: undefined })
    .probe(origin.url)
    .catch((thrown) => thrown)
  expect(error).toBeInstanceOf(ImgpeekError)
  expect(error.code).toBe('forbidden_address')
})

test('probeAll gives a result for each URL, in order', async () => {
  const origin = await startOrigin(routes({ '/a': image }))
  expect(
    await openProber().probeAll(new Set([`${origin.url}/gone`, `${origin.url}/a`])),
  ).toMatchObject([
    { index: 0, url: `${origin.url}/gone`, error: { code: 'origin_rejected', originStatus: 404 } },
    { index: 1, url: `${origin.url}/a`, info: { width: 3 } },
  ])
})

test('a rejection has the violations, and its own copy of the answer', async () => {
  const origin = await startOrigin(image)
  const prober = openProber()
  const error = await prober.probe(origin.url, { maxWidth: 2 }).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(ImgpeekError)
  expect(error).toMatchObject({
    code: 'rejected',
    violations: [{ rule: 'maxWidth', limit: 2, actual: 3 }],
    info: { width: 3 },
  })
  error.info.width = 0
  expect(await prober.probeAll([origin.url], { allow: ['jpg'] })).toMatchObject([
    { error: { violations: [{ rule: 'allow', limit: ['jpeg'] }], info: { width: 3 } } },
  ])
})

test('include adds its part, and what only a rule needed is left out', async () => {
  const url = `data:;base64,${png({ width: 3, height: 4 }).toString('base64')}`
  const info = await openProber().probe(url, { include: ['color'], noLocation: true })
  expect(info.color).toEqual({ model: expect.any(String) })
  expect(info).not.toHaveProperty('hasLocation')
})

test('callers who share a failure get an error each', async () => {
  const { url } = await startOrigin(routes({}))
  const [first, second] = await openProber().probeAll([url, url])
  expect(first.error).toEqual(second.error)
  expect(first.error).not.toBe(second.error)
})

test('probers share a Redis from their first call on', async () => {
  const [origin, redis] = await Promise.all([startOrigin(image), startRedis()])
  const first = openProber({ redisUrl: redis.url })
  await first.probe(origin.url)
  await first.close()
  await openProber({ redisUrl: redis.url }).probe(origin.url)
  expect(origin.requests).toHaveLength(1)
})

test('a signal, or closing, ends a call and frees its socket', async () => {
  const origin = await startOrigin(() => {})
  const prober = openProber()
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
  await expect(openProber().probe('data:,x', { detail: 'all' })).rejects.toThrow('detail must be')
  await expect(openProber().probe('data:,x', { maxwidth: 1 })).rejects.toThrow('"maxwidth"')
  await expect(openProber().probeEach('data:,x').next()).rejects.toThrow('a list or a stream')
  await expect(openProber().probeAll('data:,x')).rejects.toThrow('a list of URLs')
})
