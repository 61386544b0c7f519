import { readFileSync } from 'node:fs'
import { afterEach, expect, test, vi } from 'vitest'
import { serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { startRedis } from '../support/redis.ts'
import { startTestService } from '../support/service.ts'

const CLIP = readFileSync(new URL('../fixtures/media/clip.mp4', import.meta.url))
const HEADERS = { etag: '"a"', 'content-type': 'video/mp4', 'cache-control': 'max-age=600' }
const VIDEO = { also: 'video' }
const refusalIn = ({ body: { code, detail, detected } }) => ({ code, detail, detected })

afterEach(() => vi.useRealTimers())

async function setUp() {
  const [redis, origin] = await Promise.all([startRedis(), startOrigin(serving(CLIP, HEADERS))])
  return { origin, replica: () => startTestService({ REDIS_URL: redis.url }) }
}

test('a cached video is refused, in the same words, to a caller who did not ask for videos', async () => {
  const { origin, replica } = await setUp()
  const uncached = refusalIn(await (await startTestService()).info(origin.url))
  expect(uncached).toMatchObject({ code: 'unsupported_format', detected: 'video/mp4' })

  const [first, second] = [await replica(), await replica()]
  const { text } = await first.info(origin.url, VIDEO)
  for (const options of [{}, { also: 'raw' }, { include: 'metadata' }, { etag: '"a"' }]) {
    expect(refusalIn(await first.info(origin.url, options))).toEqual(uncached)
  }
  expect(await second.info(origin.url, VIDEO)).toMatchObject({ cache: 'hit', text })
  expect(refusalIn(await second.info(origin.url))).toEqual(uncached)

  vi.setSystemTime(Date.now() + 601_000)
  expect(refusalIn(await first.info(origin.url))).toEqual(uncached)
})

test('a cached refusal is not given to a caller who asks for videos', async () => {
  const { origin, replica } = await setUp()
  const service = await replica()
  const refusal = refusalIn(await service.info(origin.url))
  expect(refusalIn(await service.info(origin.url))).toEqual(refusal)
  expect(origin.requests).toHaveLength(1)
  expect((await service.info(origin.url, VIDEO)).body.format).toBe('mp4')
})

test('callers with and without it who ask at once do not share an answer', async () => {
  const { origin, replica } = await setUp()
  const service = await replica()
  const answers = await Promise.all(
    [{}, VIDEO, {}, VIDEO].map((it) => service.info(origin.url, it)),
  )
  expect(answers.map(({ body }) => body.code ?? body.format)).toEqual([
    'unsupported_format',
    'mp4',
    'unsupported_format',
    'mp4',
  ])
})
