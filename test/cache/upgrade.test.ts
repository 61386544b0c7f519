import { afterEach, expect, test, vi } from 'vitest'
import { storeKey } from '../../src/cache/codec.ts'
import { png } from '../support/builders/index.ts'
import { serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { asUser, leastUser, startRedis } from '../support/redis.ts'
import { startTestService } from '../support/service.ts'

// What d0fff6b stored for a still image, after a lookup and after a refresh. Do not edit these texts.
const RECORD =
  '{"I":{"f":"png","m":"image/png","w":320,"h":50,"x":320,"y":50,"o":1,"n":false,"a":false,"p":false,"b":8,"u":"","e":"\\"a\\""},"D":"header","W":false,"C":"image/png","P":{"lifetime":600},"F":1798146692333,"S":2147483648}'
const VALUES = [
  `[3,${RECORD}]`,
  `[3,${RECORD},null,null,null,null,null,null,null,null,"ZBZ-fir8.1"]`,
]
const FRESH_UNTIL = 1798146692333

afterEach(() => vi.useRealTimers())

async function setUp(value) {
  vi.setSystemTime(FRESH_UNTIL - 600_000)
  const origin = await startOrigin((request, response) => {
    response.sendDate = false
    serving(png({ width: 320, height: 50 }), { etag: '"a"' })(request, response)
  })
  const redis = await startRedis({ config: [leastUser('imgpeek')] })
  const url = `${origin.url}/a`
  await redis.cli('set', storeKey(url), value)
  const replica = () => startTestService({ REDIS_URL: asUser('imgpeek', redis) })
  const stored = async () => JSON.parse(await redis.cli('get', storeKey(url)))
  return { origin, url, replica, stored, service: await replica() }
}

test.each(VALUES)(
  'a plain record of d0fff6b is a hit, also beside a new variant (%#)',
  async (value) => {
    const { origin, url, service, replica, stored } = await setUp(value)
    const sides = { width: 320, height: 50, storedWidth: 320, storedHeight: 50, orientation: 1 }
    const facts = { animated: false, alpha: false, progressive: false, bitDepth: 8 }
    for (const options of [{}, { also: 'video,raw' }, { matchDeclared: true }, { wait: 0 }]) {
      const { cache, body } = await service.info(url, options)
      expect([cache, body]).toEqual([
        'hit',
        { format: 'png', mime: 'image/png', ...sides, ...facts, url, etag: '"a"' },
      ])
    }
    expect(origin.requests).toHaveLength(0)

    expect((await service.info(url, { detail: 'full' })).body.frames).toBe(1)
    expect((await (await replica()).info(url)).cache).toBe('hit')
    expect((await stored())[10]).toBe(JSON.parse(value)[10])
  },
)

test('once stale, it is renewed by a 304', async () => {
  const { url, service, replica } = await setUp(VALUES[0])
  vi.setSystemTime(FRESH_UNTIL + 1)
  expect((await service.info(url)).cache).toBe('fwd=stale; fwd-status=304')
  expect((await (await replica()).info(url)).cache).toBe('hit')
})

test('a purge replaces it with a tombstone of the kind that every release reads', async () => {
  const { url, service, stored } = await setUp(VALUES[1])
  await service.purge(url)
  expect(await stored()).toEqual(expect.any(String))
  expect((await service.info(url)).cache).toBe('fwd=miss')
})
