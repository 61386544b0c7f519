import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { storeKey } from '../../../src/cache/codec.ts'
import { parseRedisAddress } from '../../../src/cache/redis/address.ts'
import { connectRedis } from '../../../src/cache/redis/client.ts'
import { RedisStore } from '../../../src/cache/redis/store.ts'
import { createProber } from '../../../src/index.ts'
import { png } from '../../support/builders/index.ts'
import { inTurn, routes, serving } from '../../support/handlers.ts'
import { eventually } from '../../support/net.ts'
import { startOrigin } from '../../support/origin.ts'
import { asUser, becomes, startRedis, stateOf, warningsOf } from '../../support/redis.ts'
import { startTestService } from '../../support/service.ts'

const version = (width) => serving(png({ width, height: 4 }), { etag: `"${width}"` })

async function setUp(handler = version(3)) {
  const [redis, origin] = await Promise.all([startRedis(), startOrigin(handler)])
  const env = { REDIS_URL: redis.url }
  const [first, second] = await Promise.all([startTestService(env), startTestService(env)])
  return { redis, origin, first, second, url: `${origin.url}/a?signature=secret` }
}

const warnings = (service) => warningsOf(service).map(({ msg }) => msg)

describe('replicas on one Redis', () => {
  test('answer from one another without touching the origin', async () => {
    const { origin, first, second, url } = await setUp()
    const fetched = await first.info(url)
    expect(await second.info(url)).toMatchObject({ cache: 'hit', text: fetched.text })
    expect(origin.requests).toHaveLength(1)
    const walked = await first.info(`${url}&other`, { detail: 'full' })
    expect((await second.info(`${url}&other`, { detail: 'full' })).text).toBe(walked.text)
  })

  test('keep hashed keys that all expire, and no URL', async () => {
    const { redis, origin, first, url } = await setUp(routes({ '/a?signature=secret': version(3) }))
    await first.info(url)
    await first.info(`${origin.url}/gone`)
    const keys = await redis.keys()
    expect(keys).toEqual(Array(2).fill(expect.stringMatching(/^imgpeek:1:[\w-]{22}$/)))
    expect(await redis.cli('mget', ...keys)).not.toContain('secret')
    const ttl = async (each) => Number(await redis.cli('ttl', storeKey(each)))
    expect(await ttl(url)).toBeGreaterThan(3600)
    expect(await ttl(`${origin.url}/gone`)).toSatisfy((seconds) => seconds > 0 && seconds <= 60)
  })

  test("see one another's refresh and purge", async () => {
    const { first, second, url } = await setUp(inTurn(version(3), version(5), version(7)))
    const secondSees = (width) =>
      eventually(async () => expect((await second.info(url)).body.width).toBe(width))
    await secondSees(3)
    await first.info(url, { refresh: true })
    await secondSees(5)
    await first.purge(url)
    await secondSees(7)
  })

  test('pay one GET and one SET for a miss, and one GET for a hit', async () => {
    const { redis, first, second, url } = await setUp()
    await redis.cli('config', 'resetstat')
    await first.info(url)
    await second.info(url)
    const calls = (await redis.cli('info', 'commandstats')).match(/(?<=cmdstat_)\w+:calls=\d+/g)
    expect(calls.sort()).toEqual(['get:calls=2', 'set:calls=1'])
  })

  test('share nothing under another prefix', async () => {
    const { redis, origin, first, url } = await setUp()
    await redis.cli('acl', 'setuser', 'shop', 'on', '>shop', '~shop:*', '+get', '+set', '+del')
    const redisUrl = asUser('shop', redis)
    const shop = await startTestService({ REDIS_URL: redisUrl, IMGPEEK_REDIS_PREFIX: 'shop' })
    const prober = createProber({ redisUrl, redisPrefix: 'shop', allowNetworks: ['127.0.0.1/32'] })
    onTestFinished(() => prober.close())
    await first.info(url)
    expect((await shop.info(url)).cache).toBe('fwd=miss')
    await prober.probe(url)
    expect(origin.requests).toHaveLength(2)
    expect((await redis.keys()).sort()).toEqual([storeKey(url), storeKey(url, 'shop')])
    expect(await redis.cli('acl', 'log')).toBe('')
  })

  test('fetch again what release 1 stored, and store it under the same key', async () => {
    const { redis, first, second, url } = await setUp()
    const released = `[1,${Date.now() + 1e6},["png","image/png",9,9,9,9,1,70,false,false,8,"\\"3\\""],"full",2147483648,{},"image/png"]`
    await redis.cli('set', storeKey(url), released)
    expect(await first.info(url)).toMatchObject({ cache: 'fwd=miss', body: { width: 3 } })
    expect((await second.info(url)).cache).toBe('hit')
    // Which that release then takes for a miss in its turn.
    expect(JSON.parse(await redis.cli('get', storeKey(url)))[0]).not.toBe(1)
  })

  test('answer a hot URL without asking Redis', async () => {
    const { redis, first, url } = await setUp()
    const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now())
    onTestFinished(() => clock.mockRestore())
    await first.info(url)
    await redis.cli('config', 'resetstat')
    await Promise.all(Array.from({ length: 5 }, () => first.info(url)))
    expect(await redis.cli('info', 'commandstats')).not.toContain('cmdstat_get')
  })

  test.each([
    ['set', 'junk'],
    ['lpush', 'a list'],
  ])('write over junk from %s', async (command, value) => {
    const { redis, first, second, url } = await setUp()
    await redis.cli(command, storeKey(url), value)
    expect((await first.info(url)).cache).toBe('fwd=miss')
    expect((await second.info(url)).cache).toBe('hit')
    expect(warnings(first)).toEqual([])
  })
})

describe('Redis failing', () => {
  test('fails no request while it is frozen, killed and restarted under load', async () => {
    const { redis, origin, first, second } = await setUp()
    const statuses = new Set()
    let isRunning = true
    const load = [first, second, first, second].map(async (service) => {
      for (let n = 0; isRunning && n < 100_000; n++) {
        statuses.add((await service.info(`${origin.url}/${n}`)).status)
      }
    })
    const bothBecome = (state) => Promise.all([becomes(first, state), becomes(second, state)])

    await eventually(async () => expect(await redis.keys()).not.toEqual([]))
    redis.signal('SIGSTOP')
    await bothBecome('down')
    await redis.kill()
    await redis.start()
    await bothBecome('up')
    await eventually(async () => expect(await redis.keys()).not.toEqual([]))
    isRunning = false
    await Promise.all(load)

    expect([...statuses]).toEqual([200])
    expect(warnings(first)).toEqual(['Redis is unavailable: answering without it'])
  })

  test('may be absent at the start', async () => {
    const [redis, origin] = await Promise.all([startRedis(), startOrigin(version(3))])
    await redis.kill()
    const service = await startTestService({ REDIS_URL: redis.url })
    expect((await service.info(origin.url)).status).toBe(200)
    expect(await service.metric('imgpeek_redis_state{state="down"}')).toBe(1)
    await redis.start()
    await becomes(service, 'up')
    await service.info(`${origin.url}/later`)
    expect([(await redis.keys()).length, warnings(service).length]).toEqual([1, 1])
  })

  test('is told of a purge that it missed', async () => {
    const { redis, first, second, origin, url } = await setUp()
    await first.info(url)
    redis.signal('SIGSTOP')
    await first.info(`${origin.url}/other`)
    await becomes(first, 'down')
    expect((await first.purge(url)).status).toBe(204)
    redis.signal('SIGCONT')
    await becomes(first, 'up')
    expect((await second.info(url)).cache).toBe('fwd=miss')
  })

  test('still serves its records when it is out of memory, but not one that was refreshed', async () => {
    const { redis, origin, first, second, url } = await setUp()
    await first.info(url)
    await first.info(`${origin.url}/refreshed`)
    await redis.cli('config', 'set', 'maxmemory', '1')
    for (const path of ['b', 'c', 'refreshed']) {
      expect((await first.info(`${origin.url}/${path}`, { refresh: true })).status).toBe(200)
    }
    await becomes(first, 'full')
    expect((await second.info(url)).cache).toBe('hit')
    expect(await redis.keys()).toEqual([storeKey(url)])
    expect(warnings(first)).toHaveLength(1)

    await redis.cli('config', 'set', 'maxmemory', '0')
    await first.info(`${origin.url}/later`)
    expect(await redis.keys()).toHaveLength(2)
  })

  test('is not suspected when it is our own process that stalled', async () => {
    const redis = await startRedis()
    await redis.cli('set', 'key', 'value')
    const store = new RedisStore(connectRedis(parseRedisAddress(redis.url), 'single', ''), {
      db: 0,
      prefix: 'p',
    })
    onTestFinished(() => store.close())
    await store.opened
    const reading = store.get('key')
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 600)
    expect([await reading, store.state]).toEqual(['value', 'up'])
  })

  test('may be frozen at the start', async () => {
    const redis = await startRedis()
    redis.signal('SIGSTOP')
    const service = await startTestService({ REDIS_URL: redis.url })
    expect(await stateOf(service)).toBe('down')
    redis.signal('SIGCONT')
    await becomes(service, 'up')
  })

  test('with a wrong password is reported without it', async () => {
    const redis = await startRedis({ password: 'right' })
    const service = await startTestService({ REDIS_URL: redis.url.replace('right', 'mistaken') })
    expect(await stateOf(service)).toBe('down')
    expect(JSON.stringify(service.logs)).toContain('WRONGPASS')
    expect(JSON.stringify(service.logs)).not.toContain('mistaken')
  })
})
