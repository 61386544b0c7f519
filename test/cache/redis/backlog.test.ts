import { expect, test } from 'vitest'
import { storeKey } from '../../../src/cache/codec.ts'
import { png, pngChunk } from '../../support/builders/index.ts'
import { serving } from '../../support/handlers.ts'
import { startOrigin } from '../../support/origin.ts'
import {
  asUser,
  becomes,
  leastUser,
  startRedis,
  startRelay,
  warningsOf,
} from '../../support/redis.ts'
import { startTestService } from '../../support/service.ts'

const TAGS = { include: 'tags' }

/** A PNG whose tags take about 100 KB. */
function wordyPng() {
  const tags = Array.from({ length: 100 }, (_, n) => `<dc:a${n}>${'€'.repeat(330)}</dc:a${n}>`)
  const xmp = `<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/">${tags.join('')}</rdf:Description>`
  const text = pngChunk('iTXt', 'XML:com.adobe.xmp\0\0\0\0\0', Buffer.from(xmp))
  const plain = png({ width: 3, height: 4 })
  return Buffer.concat([plain.subarray(0, 33), text, plain.subarray(33)])
}

/** A Redis that holds a record of `file` for each of `count` URLs. */
async function setUp(file, count) {
  const origin = await startOrigin(serving(file))
  const redis = await startRedis({ config: [leastUser('app')] })
  await (await startTestService({ REDIS_URL: redis.url })).info(origin.url, TAGS)
  const [original] = await redis.keys()
  const urls = Array.from({ length: count }, (_, n) => `${origin.url}/${n}`)
  const copy = "for _, key in ipairs(KEYS) do redis.call('copy', ARGV[1], key) end"
  await redis.cli('eval', copy, count, ...urls.map((url) => storeKey(url)), original)
  return { origin, redis, urls, recordBytes: Number(await redis.cli('strlen', original)) }
}

/** A service whose replies from Redis come `bytes` at a time, every 10 ms. */
async function behindSlowLink(redis, bytes) {
  const relay = await startRelay(redis)
  const service = await startTestService({ REDIS_URL: relay.url })
  let backlog = Buffer.alloc(0)
  relay.onReplies = (data, client) => {
    const sendSome = () => {
      client.write(backlog.subarray(0, bytes))
      backlog = backlog.subarray(bytes)
      if (backlog.length > 0 && !client.destroyed) setTimeout(sendSome, 10)
    }
    if (backlog.length === 0) setTimeout(sendSome, 10)
    backlog = Buffer.concat([backlog, data])
  }
  return service
}

test('a batch of 1,000 records of 100 KB does not mark Redis as down', async () => {
  const { origin, redis, urls, recordBytes } = await setUp(wordyPng(), 1000)
  expect(recordBytes).toBeGreaterThan(95_000)
  const service = await startTestService({ REDIS_URL: asUser('app', redis) })
  const fetched = origin.requests.length
  const response = await fetch(`${service.url}/batch?include=tags`, {
    method: 'POST',
    body: urls.join('\n'),
  })
  await response.body.pipeTo(new WritableStream())
  expect([response.status, warningsOf(service)]).toEqual([200, []])
  expect(origin.requests).toHaveLength(fetched)
  expect(await redis.cli('acl', 'log')).toBe('')
})

test('a long backlog is waited for while its replies keep coming', async () => {
  const { origin, redis, urls, recordBytes } = await setUp(png({ width: 3, height: 4 }), 500)
  const service = await behindSlowLink(redis, 10 * recordBytes)
  await service.batch(urls, TAGS)
  expect([origin.requests.length, warningsOf(service)]).toEqual([1, []])
})

test('a Redis that freezes under a backlog is set aside, and no request is lost', async () => {
  const { redis, urls } = await setUp(png({ width: 3, height: 4 }), 1000)
  const service = await startTestService({ REDIS_URL: redis.url })
  await becomes(service, 'up')
  redis.signal('SIGSTOP')
  const { results } = (await service.batch(urls, TAGS)).body
  expect(results.filter(({ error }) => error)).toEqual([])
  expect(warningsOf(service)).toHaveLength(1)
})

test('a Redis that only trickles its replies is set aside, and no request is lost', async () => {
  const { redis, urls, recordBytes } = await setUp(png({ width: 3, height: 4 }), 200)
  const service = await behindSlowLink(redis, Math.ceil(recordBytes / 8))
  const { results } = (await service.batch(urls, TAGS)).body
  expect(results.filter(({ error }) => error)).toEqual([])
  expect(warningsOf(service)).toMatchObject([{ cause: expect.stringContaining('no reply') }])
})
