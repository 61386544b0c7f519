import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { storeKey } from '../../src/cache/codec.ts'
import { jpeg, png, pngChunk } from '../support/builders/index.ts'
import { inTurn, serving, whole } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { startRedis } from '../support/redis.ts'
import { startTestService } from '../support/service.ts'

const photo = readFileSync(new URL('../fixtures/metadata/full.jpg', import.meta.url))
const version = (etag, headers) => serving(photo, { etag, ...headers })
const ASKS = [
  { include: 'location' },
  { include: 'metadata,color' },
  { detail: 'full' },
  { include: 'tags' },
  { noLocation: true },
  {},
]

async function setUp(...handlers) {
  const [redis, origin] = await Promise.all([startRedis(), startOrigin(inTurn(...handlers))])
  const replica = (env) => startTestService({ REDIS_URL: redis.url, ...env })
  const url = `${origin.url}/a`
  const stored = () => redis.cli('get', storeKey(url))
  return { origin, replica, service: await replica(), url, stored }
}

test('each set of options has its own record, so no answer depends on who asked before', async () => {
  const { origin, replica, service, url } = await setUp(version('"a"'))
  const alone = await startTestService()
  const texts = []
  for (const options of ASKS) {
    const { body } = await alone.info(url, { ...options, refresh: true })
    texts.push(JSON.stringify(body.info ?? body))
  }
  const answers = async (asked) => {
    const found = []
    for (const options of ASKS) found.push(await asked.info(url, options))
    return found.map(({ body }) => JSON.stringify(body.info ?? body))
  }
  expect(await answers(service)).toEqual(texts)
  const requests = origin.requests.length
  expect([await answers(service), await answers(await replica())]).toEqual([texts, texts])
  expect(origin.requests).toHaveLength(requests)
})

test('nor do they evict each other where nothing stays fresh', async () => {
  const { service, url } = await setUp(version('"a"', { 'cache-control': 'no-cache' }))
  for (const options of ASKS) await service.info(url, options)
  for (const options of ASKS) {
    expect((await service.info(url, options)).cache).toBe('fwd=stale; fwd-status=304')
  }
})

test('Redis holds coordinates and tags only of a version that they were asked of', async () => {
  const handlers = { current: version('"a"') }
  const { service, url, stored } = await setUp((...args) => handlers.current(...args))
  await service.info(url, { include: 'metadata', noLocation: true })
  expect(await stored()).not.toMatch(/latitude|exif/i)
  await service.info(url, { include: 'location,tags' })
  expect(await stored()).toMatch(/latitude.*exif/)
  handlers.current = version('"b"')
  await service.info(url, { include: 'color' })
  expect(await stored()).not.toMatch(/latitude|exif/i)
})

test('a file with no validator that is replaced by one of the same length is never mixed with it', async () => {
  const [located, blank] = [photo, jpeg({ width: 3, height: 4 })]
  const padded = Buffer.concat([blank], Math.max(blank.length, located.length))
  const { service, url } = await setUp(
    serving(padded),
    serving(Buffer.concat([located], padded.length)),
  )
  expect((await service.info(url, { noLocation: true })).status).toBe(200)
  expect((await service.info(url, { include: 'location' })).body.location).toBeDefined()
  const { body } = await service.info(url, { include: 'location', noLocation: true })
  expect(body.violations).toMatchObject([{ rule: 'noLocation' }])
})

test('a tag named __proto__ comes back from Redis', async () => {
  const file = png({ width: 3, height: 4, before: pngChunk('tEXt', '__proto__\0a key') })
  const { replica, service, url } = await setUp(serving(file))
  const { text } = await service.info(url, { include: 'tags' })
  expect(text).toContain('"__proto__":"a key"')
  expect(await (await replica()).info(url, { include: 'tags' })).toMatchObject({
    cache: 'hit',
    text,
  })
})

describe('a part that the read limit left unread', () => {
  const after = [pngChunk('fiLl', Buffer.alloc(400_000)), pngChunk('tEXt', 'Title\0Far')]
  const file = png({ width: 3, height: 4, after })
  const limit = { IMGPEEK_MAX_READ_BYTES: '100000' }
  const asked = { include: 'metadata' }

  test.each([[[]], [[{}]]])('is not renewed by a 304, after the lookups %j', async (between) => {
    const headers = { etag: '"a"', 'cache-control': 'no-cache' }
    const { replica, service, url } = await setUp((request, ...rest) =>
      (request.headers['if-none-match'] ? serving : whole)(file, headers)(request, ...rest),
    )
    const limited = await replica(limit)
    expect((await limited.info(url, asked)).body.unread).toEqual(['metadata'])
    for (const options of between) await limited.info(url, options)
    expect((await service.info(url, asked)).body.metadata).toEqual({ title: 'Far' })
  })

  test('for one who reads the whole file is read for one who does not', async () => {
    const { replica, url } = await setUp(serving(file, { etag: '"a"' }))
    const limited = await replica(limit)
    await limited.info(url, { ...asked, noLocation: true })
    expect((await limited.info(url, { ...asked, noLocation: true })).cache).toBe('hit')
    const { body } = await limited.info(url, asked)
    expect([body.metadata, body.unread]).toEqual([{ title: 'Far' }, undefined])
  })

  test('is not the price of what another caller wanted', async () => {
    const { replica, service, url } = await setUp(serving(file, { etag: '"a"' }))
    await service.info(url, { noLocation: true })
    const { body } = await (await replica(limit)).info(url, asked)
    expect([body.metadata, body.unread]).toEqual([{ title: 'Far' }, undefined])
  })
})
