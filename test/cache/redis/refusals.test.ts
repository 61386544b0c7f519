import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { storeKey } from '../../../src/cache/codec.ts'
import { png } from '../../support/builders/index.ts'
import { serving } from '../../support/handlers.ts'
import { createGate, eventually } from '../../support/net.ts'
import { startOrigin } from '../../support/origin.ts'
import { freePort } from '../../support/ports.ts'
import {
  asUser,
  becomes,
  holdRedisClock,
  leastUser,
  startRedis,
  startRelay,
  stateOf,
  warningsOf,
} from '../../support/redis.ts'
import { startTestService } from '../../support/service.ts'

/** A file that the test may replace, and whose next answer it may hold back. */
async function setUp() {
  holdRedisClock()
  const file = { width: 3, gate: undefined }
  const origin = await startOrigin(async (...args) => {
    const { width, gate } = file
    file.gate = undefined
    await gate?.opened
    serving(png({ width, height: 4 }), { etag: `"${width}"` })(...args)
  })
  const redis = await startRedis({ config: [leastUser('app')] })
  const replica = (url = asUser('app', redis)) => startTestService({ REDIS_URL: url })
  return { file, origin, redis, replica, url: `${origin.url}/a` }
}

const causes = (service) => warningsOf(service).map(({ cause }) => cause)
const change = (service, action, url) =>
  action === 'purge' ? service.purge(url) : service.info(url, { refresh: true })

test.each([
  ['by an ACL', (redis) => `${asUser('app', redis)}/1`, 'NOPERM'],
  ['as out of range', (redis) => `${redis.url}/99`, 'out of range'],
])('a SELECT that is refused %s keeps Redis down, and off database 0', async (_, urlOf, cause) => {
  const { redis, replica, url } = await setUp()
  await (await replica()).info(url)
  const service = await replica(urlOf(redis))
  expect((await service.info(url)).cache).toBe('fwd=miss')
  await service.purge(url)
  expect(await redis.cli('get', storeKey(url))).toContain('image/png')
  expect([await stateOf(service), causes(service)]).toEqual([
    'down',
    [expect.stringContaining(cause)],
  ])
})

test('a SELECT that is refused only after a reconnection does so too, until it is allowed', async () => {
  const { redis, replica, url } = await setUp()
  await redis.cli('acl', 'setuser', 'app', '+select')
  const service = await replica(`${asUser('app', redis)}/1`)
  await becomes(service, 'up')
  await redis.cli('acl', 'setuser', 'app', '-select')
  await redis.cli('client', 'kill', 'user', 'app')
  await eventually(() => expect(causes(service).at(-1)).toContain('NOPERM'))
  await service.info(url)
  await redis.cli('acl', 'setuser', 'app', '+select')
  await becomes(service, 'up')
  await service.info(`${url}?later`)
  expect((await redis.cli('info', 'keyspace')).match(/db\d+:keys=\d+/g)).toEqual(['db1:keys=1'])
})

test.each([
  ['?db=3', 1],
  ['/3?sentinelPassword=secret&password=secret', 1],
  ['/3?sentinelPassword=secret', 0],
])('a REDIS_URL that ends in %s gets %i warning of ignored options', async (end, count) => {
  const { redis, replica } = await setUp()
  const warnings = warningsOf(await replica(redis.url + end)).filter(({ cause }) => !cause)
  expect(warnings).toMatchObject(Array(count).fill({ msg: expect.stringContaining('?db=') }))
  expect(JSON.stringify(warnings)).not.toContain('secret')
})

describe.each(['purge', 'refresh'])('a %s', (action) => {
  test.each([
    ['NOREPLICAS', 'config set min-replicas-to-write 1', 'config set min-replicas-to-write 0'],
    ['NOPERM', 'acl setuser app -set -del', 'acl setuser app +set +del'],
  ])('that meets %s is logged, holds here, and is made good', async (code, refuse, allow) => {
    const { file, redis, replica, url } = await setUp()
    const service = await replica()
    await service.info(url)
    const old = await redis.cli('get', storeKey(url))
    await redis.cli(...refuse.split(' '))
    file.width = 5
    await change(service, action, url)
    expect(causes(service)).toEqual([expect.stringContaining(code)])
    // Until its recent snapshot has expired more than once.
    for (const _ of [1, 2]) {
      await eventually(async () => {
        const { cache, body } = await service.info(url)
        expect.soft(body.width).toBe(5)
        expect(cache).toBe('fwd=miss')
      })
    }
    await redis.cli(...allow.split(' '))
    await eventually(async () => expect(await redis.cli('get', storeKey(url))).not.toBe(old))
    expect((await (await replica()).info(url)).body.width).toBe(5)
  })

  test.each([{}, { refresh: true }])(
    'outlasts a slow fetch for %j on another replica',
    async (options) => {
      const { file, origin, replica, url } = await setUp()
      const [first, second, third] = await Promise.all([replica(), replica(), replica()])
      const gate = createGate()
      file.gate = gate
      const slow = second.info(url, options)
      await eventually(() => expect(origin.requests).toHaveLength(1))
      file.width = 5
      await change(first, action, url)
      gate.open()
      expect([(await slow).body.width, (await third.info(url)).body.width]).toEqual([3, 5])
    },
  )
})

test('a Redis that stays READONLY is logged once, and used again once it is a master', async () => {
  const { redis, replica, url } = await setUp()
  const service = await replica()
  await redis.cli('replicaof', '127.0.0.1', await freePort())
  await eventually(async () => {
    await service.info(`${url}?${performance.now()}`)
    expect(await redis.cli('info', 'errorstats')).toMatch(/READONLY:count=\d\d/)
  })
  await redis.cli('replicaof', 'no', 'one')
  await becomes(service, 'up')
  const lines = service.logs.filter(({ msg }) => msg.startsWith('Redis'))
  expect(lines.map(({ cause }) => cause)).toEqual([
    undefined,
    expect.stringContaining('READONLY'),
    undefined,
  ])
})

test('a user with only GET, SET and DEL is refused nothing, and ioredis prints nothing', async () => {
  const { redis, replica, url } = await setUp()
  const warn = vi.spyOn(console, 'warn')
  onTestFinished(() => warn.mockRestore())
  const service = await replica()
  await service.info(url)
  await service.purge(url)
  await service.info(url, { refresh: true })
  expect([await stateOf(service), await redis.cli('acl', 'log')]).toEqual(['up', ''])
  expect(warn).not.toHaveBeenCalled()
})

test("Redis's idle timeout is no outage, and the database is selected again", async () => {
  const { redis, replica, url } = await setUp()
  const service = await replica(`${redis.url}/1`)
  await becomes(service, 'up')
  const logged = service.logs.filter(({ msg }) => msg.startsWith('Redis'))
  await redis.cli('config', 'set', 'timeout', '1')
  await redis.cli('config', 'resetstat')
  await eventually(async () =>
    expect(await redis.cli('info', 'commandstats')).toMatch(/cmdstat_get:calls=[2-9]/),
  )
  await redis.cli('config', 'set', 'timeout', '0')
  await eventually(async () => {
    await service.info(url, { refresh: true })
    expect((await redis.cli('info', 'keyspace')).match(/db\d+/g)).toEqual(['db1'])
  })
  expect(service.logs.filter(({ msg }) => msg.startsWith('Redis'))).toEqual(logged)
})

test('a proxy that hangs up on other commands, as twemproxy does, can store, refresh and purge', async () => {
  const { file, redis, replica, url } = await setUp()
  const proxy = await startRelay(redis)
  proxy.onCommands = (data, server, client) => {
    const names = `${data}`.match(/(?<=\*\d+\r\n\$\d+\r\n)\w+/g) ?? []
    if (names.every((name) => /^(get|set|del|quit)$/i.test(name))) server.write(data)
    else client.destroy()
  }
  const service = await replica(proxy.url)
  await service.info(url)
  file.width = 5
  await service.info(url, { refresh: true })
  expect(await (await replica(proxy.url)).info(url)).toMatchObject({
    cache: 'hit',
    body: { width: 5 },
  })
  await service.purge(url)
  expect((await (await replica(proxy.url)).info(url)).cache).toBe('fwd=miss')
  expect(causes(service)).toEqual([])
})

test('a Redis older than 6.2, which has no SET with GET, has its records replaced too', async () => {
  const { file, redis, replica, url } = await setUp()
  const relay = await startRelay(redis)
  relay.onCommands = (data, server) =>
    server.write(`${data}`.replace('XX\r\n$3\r\nGET', 'XX\r\n$3\r\nNEW'))
  const service = await replica(relay.url)
  await service.info(url)
  file.width = 5
  await service.info(url, { refresh: true })
  expect(await (await replica()).info(url)).toMatchObject({ cache: 'hit', body: { width: 5 } })
  expect(await redis.cli('info', 'errorstats')).toContain('ERR:count=1')
  expect(causes(service)).toEqual([])
})
