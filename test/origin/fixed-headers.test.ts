import { expect, test } from 'vitest'
import { createProber } from '../../src/index.ts'
import { readEnvironment } from '../../src/settings/read.ts'
import { png, tiff } from '../support/builders/index.ts'
import { redirect, routes, serving, status } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { startRedis } from '../support/redis.ts'
import { startTestService } from '../support/service.ts'

const image = serving(png({ width: 3, height: 4 }))
const HEADERS = { Authorization: 'Bearer s3cret', 'X-Key': 's3cret' }
const headersFor = (url, headers = HEADERS) => ({
  IMGPEEK_ORIGIN_HEADERS: JSON.stringify({ [url]: headers }),
})
const keysAt = (origin) => origin.requests.map(({ headers }) => headers['x-key'])

test('they go to exactly their origin, on any hop and with every range', async () => {
  const other = await startOrigin(image)
  const far = serving(tiff({ width: 3, height: 4, directoryAt: 100_000 }))
  const named = await startOrigin(routes({ '/far': far, '/out': redirect(other.url) }))
  const before = await startOrigin(redirect(`${named.url}/far`))
  const service = await startTestService(headersFor(`${named.url}/`), { 'a.test': ['127.0.0.1'] })

  for (const url of [before.url, `${named.url}/out`, `http://a.test:${named.port}/out`]) {
    expect((await service.info(url)).body.width).toBe(3)
  }
  expect(keysAt(named)).toEqual(['s3cret', 's3cret', 's3cret', undefined])
  expect(JSON.stringify([before.requests, other.requests, service.logs])).not.toContain('s3cret')
})

test.each(['directly', 'by a redirect'])(
  'what was fetched with them %s is only for a deployment that has them',
  async (way) => {
    const named = await startOrigin((request, response) =>
      (request.headers['x-key'] === 's3cret' ? image : status(404))(request, response),
    )
    const { url } = way === 'directly' ? named : await startOrigin(redirect(named.url, 301))
    const redis = await startRedis()
    const ask = async (env) => (await startTestService({ REDIS_URL: redis.url, ...env })).info(url)

    for (const stranger of [{}, headersFor(named.url, { 'X-Key': 'wrong' })]) {
      expect((await ask(stranger)).body.originStatus).toBe(404)
      // Nor does the stranger's cached 404 stand in the way.
      expect((await ask(headersFor(named.url))).body.width).toBe(3)
      expect((await ask(headersFor(named.url))).cache).toMatch(/^hit/)
    }
    expect((await ask({})).body.originStatus).toBe(404)
    for (const key of await redis.keys()) expect(await redis.cli('get', key)).not.toMatch('s3cret')
  },
)

test('a prober takes them as an object, and they may replace the user agent', async () => {
  const named = await startOrigin(image)
  const originHeaders = { [named.url]: { 'User-Agent': 'shop' } }
  const prober = createProber({ allowNetworks: ['127.0.0.1'], originHeaders })
  await prober.probe(named.url)
  await prober.close()
  expect(named.requests[0].headers['user-agent']).toBe('shop')
})

test.each([
  ['{s3cret', 'must be JSON like'],
  ['{"https://a.test": "s3cret"}', 'must be JSON like'],
  ['{"https://a.test": {"a": 1}}', 'must be JSON like'],
  ['{"https://a.test/s3cret": {}}', 'just a scheme, host and port'],
  ['{"https://*.a.test": {}}', 'just a scheme, host and port'],
  ['{"https://a.test": {"RANGE": "s3cret"}}', 'cannot set "RANGE"'],
  ['{"https://a.test": {"If-Range": "s3cret"}}', 'cannot set'],
  ['{"https://a.test": {"Accept-Encoding": "s3cret"}}', 'cannot set'],
  ['{"https://a.test": {"a": "s3cret\\nb: c"}}', 'invalid header'],
  ['{"https://a.test": {"Bearer s3cret": ""}}', 'invalid header'],
])('%s is refused without showing the secret', (IMGPEEK_ORIGIN_HEADERS, complaint) => {
  const read = () => readEnvironment({ IMGPEEK_ORIGIN_HEADERS })
  expect(read).toThrow(complaint)
  expect(read).not.toThrow('s3cret')
})
