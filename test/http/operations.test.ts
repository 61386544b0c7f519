import { describe, expect, test } from 'vitest'
import { VERSION } from '../../src/base/version.ts'
import { png } from '../support/builders/index.ts'
import { spec } from '../support/contract.ts'
import { serving } from '../support/handlers.ts'
import { createGate, eventually, openSocket } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startRedis } from '../support/redis.ts'
import { spawnService, startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })

test('the spec is served, and names this version and every format', async () => {
  const service = await startTestService()
  expect((await service.call('GET', '/openapi.yaml')).body).toContain(`version: ${VERSION}\n`)
  const { formats } = (await service.call('GET', '/formats?also=video,raw')).body
  expect(formats.map(({ format }) => format).sort()).toEqual(
    spec.components.schemas.Format.enum.toSorted(),
  )
})

test('videos and raw files are listed only with also', async () => {
  const service = await startTestService()
  const listed = async (query) => {
    const { formats } = (await service.call('GET', `/formats${query}`)).body
    return ['png', 'mp4', 'dng'].filter((id) => formats.some(({ format }) => format === id))
  }
  expect(await listed('')).toEqual(['png'])
  expect(await listed('?other=1')).toEqual(['png'])
  expect(await listed('?also=video')).toEqual(['png', 'mp4'])
  expect(await listed('?also=raw&also=video')).toEqual(['png', 'mp4', 'dng'])
  expect((await service.call('GET', '/formats?also=audio')).body.detail).toContain('"also"')
})

test('an unknown path and a wrong method are told apart', async () => {
  const service = await startTestService()
  expect((await service.call('GET', '/nowhere')).body.code).toBe('not_found')
  expect((await service.call('DELETE', '/info?url=a')).headers.allow).toBe('GET, HEAD, POST')
  expect((await fetch(`${service.url}/healthz`, { method: 'HEAD' })).status).toBe(200)
})

test.each([
  ['nonsense\r\n\r\n', 400],
  ['GET /info?url=é HTTP/1.1\r\nHost: a\r\n\r\n', 400],
  ['GET / HTTP/1.1\r\nHost: a b\r\n\r\n', 400],
  [`GET /${'a'.repeat(140_000)} HTTP/1.1\r\n\r\n`, 413],
])('a request that HTTP itself refuses gets a problem too (%#)', async (request, status) => {
  const client = await openSocket((await startTestService()).url)
  client.socket.write(request)
  await eventually(() =>
    expect(client.received).toMatch(
      RegExp(`^HTTP/1.1 ${status}.*problem.*x-request-id.*"code"`, 's'),
    ),
  )
})

test("the request id is the caller's only if it is well-formed", async () => {
  const service = await startTestService()
  const idFor = async (id) =>
    (await service.call('GET', '/healthz', { headers: { 'x-request-id': id } })).headers[
      'x-request-id'
    ]
  expect(await idFor('trace-1.a')).toBe('trace-1.a')
  for (const id of ['<b> "', 'a'.repeat(129)]) expect(await idFor(id)).toMatch(/^[\da-f-]{36}$/)
})

describe('with keys', () => {
  const env = { IMGPEEK_API_KEYS: 'first, second' }

  test('every route needs one but for health, the spec and the page', async () => {
    const service = await startTestService(env)
    const open = []
    for (const [path, operations] of Object.entries(spec.paths)) {
      for (const method of Object.keys(operations)) {
        if ((await service.call(method.toUpperCase(), path)).status !== 401) open.push(path)
      }
    }
    expect(open).toEqual(['/healthz', '/readyz', '/openapi.yaml', '/docs', '/'])
  })

  test.each([
    ['Bearer first', 200],
    ['bearer second', 200],
    ['Bearer firs', 401],
    ['Bearer first, second', 401],
    ['first', 401],
  ])('%s gets %i', async (authorization, status) => {
    const response = await (await startTestService(env)).upload(
      PNG,
      {},
      { headers: { authorization } },
    )
    expect([response.status, response.headers['www-authenticate']]).toEqual([
      status,
      status === 401 ? 'Bearer' : undefined,
    ])
  })
})

test.each([
  [{ IMGPEEK_API_KEYS: 'api' }, { none: [401, 401], api: [200, 200], scraper: [200, 401] }],
  [{}, { none: [401, 200], api: [401, 200], scraper: [200, 200] }],
])('the key for metrics opens them and nothing else, beside %j', async (env, expected) => {
  const service = await startTestService({ ...env, IMGPEEK_METRICS_KEY: 'scraper' })
  for (const [key, statuses] of Object.entries(expected)) {
    const headers = key === 'none' ? {} : { authorization: `Bearer ${key}` }
    const calls = [
      service.call('GET', '/metrics', { headers }),
      service.upload(PNG, {}, { headers }),
    ]
    expect(
      (await Promise.all(calls)).map(({ status }) => status),
      key,
    ).toEqual(statuses)
  }
})

test('the start warns of a misspelt setting and says what is in force, with no value', async () => {
  const { logs } = await spawnService({ IMGPEEK_API_KEY: 'secret', IMGPEEK_METRICS_KEY: 'secret' })
  expect(logs).toMatchObject([
    { level: 40, variable: 'IMGPEEK_API_KEY', nearest: 'IMGPEEK_API_KEYS' },
    { msg: 'listening', apiKeys: false, metricsKey: true, allowHosts: false, allowNetworks: true },
  ])
  expect(JSON.stringify(logs)).not.toContain('secret')
})

test('a request leaves one log line, with its cost and without its secrets', async () => {
  const origin = await startOrigin(serving(PNG))
  const service = await startTestService({ IMGPEEK_API_KEYS: 'secret-key' })
  const headers = { authorization: 'Bearer secret-key', 'x-request-id': 'one' }
  await service.info(
    `http://ann:secret@127.0.0.1:${origin.port}/secret?token=secret`,
    {},
    { headers },
  )
  await service.call('GET', '/secret?secret')
  expect(service.logs.filter(({ msg }) => msg === 'request')).toMatchObject([
    {
      id: 'one',
      route: '/info',
      status: 200,
      code: 'ok',
      cache: 'miss',
      originRequests: 1,
      originBytes: PNG.length,
    },
    { route: 'unmatched', status: 404, code: 'not_found' },
  ])
  expect(JSON.stringify(service.logs)).not.toContain('secret')
})

test("metrics count requests, lookups and origin cost, under no caller's text", async () => {
  const origin = await startOrigin(serving(PNG))
  const service = await startTestService()
  for (const url of [origin.url, origin.url, 'nonsense']) await service.info(url)
  await service.call('GET', '/nonsense')

  const ok = 'method="GET",route="/info",status="200",code="ok"'
  for (const [series, value] of Object.entries({
    [`imgpeek_requests_total{${ok}}`]: 2,
    [`imgpeek_request_duration_seconds_count{${ok}}`]: 2,
    [`imgpeek_request_duration_seconds_bucket{le="30",${ok}}`]: 2,
    'imgpeek_requests_total{method="GET",route="/info",status="400",code="invalid_url"}': 1,
    'imgpeek_cache_lookups_total{outcome="hit"}': 1,
    'imgpeek_cache_lookups_total{outcome="miss"}': 1,
    imgpeek_origin_requests_total: 1,
    imgpeek_origin_bytes_total: PNG.length,
  })) {
    expect(await service.metric(series), series).toBe(value)
  }
  const { text } = await service.call('GET', '/metrics')
  expect(text.split('\n').filter((line) => !/^(#|imgpeek_|$)/.test(line))).toEqual([])
  expect(text).not.toMatch(/nonsense|127\.0\.0\.1/)
})

test('on SIGTERM it takes no more work, finishes what it has, and exits 0', async () => {
  const gate = createGate()
  const origin = await startOrigin((...args) => gate.opened.then(() => serving(PNG)(...args)))
  const redis = await startRedis()
  const service = await spawnService({ REDIS_URL: redis.url })
  const idle = await openSocket(service.url)
  const inFlight = service.info(origin.url)
  await eventually(() => expect(origin.requests).toHaveLength(1))

  service.child.kill('SIGTERM')
  await eventually(async () => expect((await service.call('GET', '/readyz')).status).toBe(503))
  service.child.kill('SIGTERM')
  expect((await service.upload(PNG)).body.code).toBe('overloaded')
  expect((await service.call('GET', '/healthz')).status).toBe(200)
  gate.open()

  expect((await inFlight).body.width).toBe(3)
  expect(await service.exited).toEqual([0, null])
  await idle.closed
  expect(service.logs.slice(-2)).toMatchObject([
    { route: '/info', status: 200 },
    { msg: 'stopped' },
  ])
  expect(await redis.keys()).toHaveLength(1)
})

test('during the drain delay it is not ready, but serves on and sends its callers away', async () => {
  const service = await spawnService({ IMGPEEK_DRAIN_DELAY_MS: '600000' })
  service.child.kill('SIGTERM')
  await eventually(async () => expect((await service.call('GET', '/readyz')).status).toBe(503))
  expect(await service.upload(PNG)).toMatchObject({ status: 200, headers: { connection: 'close' } })
})
