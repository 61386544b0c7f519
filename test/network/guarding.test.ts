import { describe, expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { redirect, serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { startRedis } from '../support/redis.ts'
import { startTestService } from '../support/service.ts'

const image = serving(png({ width: 3, height: 4 }))
const startForbidden = () => startOrigin(image, { host: '127.0.0.2' })

describe('the guard', () => {
  test('is on by default', async () => {
    const origin = await startOrigin(image)
    const { body } = await (await startTestService({ IMGPEEK_ALLOW_NETWORKS: '' })).info(origin.url)
    expect(body).toMatchObject({
      code: 'forbidden_address',
      detail: expect.stringContaining('IMGPEEK_ALLOW_NETWORKS'),
    })
    expect(origin.connections).toBe(0)
  })

  test.each([
    '127.0.0.2',
    '127.2',
    '0x7f000002',
    '2130706434',
    '0177.0.0.2',
    '[::ffff:7f00:2]',
    'inner.test',
  ])('refuses %s, asked for or redirected to', async (host) => {
    const forbidden = await startForbidden()
    const url = `http://${host}:${forbidden.port}/`
    const origin = await startOrigin(redirect(url))
    const service = await startTestService({}, { 'inner.test': ['127.0.0.2'] })
    for (const { body, text } of [await service.info(url), await service.info(origin.url)]) {
      expect(body.code).toBe('forbidden_address')
      expect(text).not.toContain('127.')
    }
    expect(forbidden.connections).toBe(0)
  })

  test('dials only those addresses of a name that passed', async () => {
    const forbidden = await startForbidden()
    const service = await startTestService({}, { 'both.test': ['127.0.0.2', '127.0.0.1'] })
    expect((await service.info(`http://both.test:${forbidden.port}/`)).body.reason).toBe('connect')
    expect(forbidden.connections).toBe(0)
  })

  test('checks a name again for each connection', async () => {
    const origin = await startOrigin(serving(png({ width: 3, height: 4 }), { connection: 'close' }))
    const answers = [['127.0.0.1'], ['127.0.0.2']]
    const service = await startTestService({}, { 'rebind.test': () => answers.shift() })
    expect((await service.info(`http://rebind.test:${origin.port}/a`)).status).toBe(200)
    expect((await service.info(`http://rebind.test:${origin.port}/b`)).status).toBe(403)
  })
})

test('the host list holds on every hop, and for what others have cached', async () => {
  const names = { 'a.cdn.test': ['127.0.0.1'], 'other.test': ['127.0.0.1'] }
  const other = await startOrigin(image)
  const direct = `http://other.test:${other.port}/`
  const listed = await startOrigin(redirect(direct, 301))
  const redirected = `http://a.cdn.test:${listed.port}/`
  const { url: REDIS_URL } = await startRedis()
  const open = await startTestService({ REDIS_URL }, names)
  const strict = await startTestService({ REDIS_URL, IMGPEEK_ALLOW_HOSTS: '*.cdn.test' }, names)

  for (const url of [direct, redirected]) {
    expect((await open.info(url)).status).toBe(200)
    expect((await strict.info(url)).body.detail).toMatch(/"other\.test".*IMGPEEK_ALLOW_HOSTS/)
  }
  expect(other.requests).toHaveLength(2)
  expect((await strict.info(`http://a.cdn.test:${other.port}/`)).status).toBe(200)
})
