import { connect, createServer as createTcpServer } from 'node:net'
import { buffer } from 'node:stream/consumers'
import { createServer } from 'node:tls'
import { describe, expect, test } from 'vitest'
import { storeKey } from '../../../src/cache/codec.ts'
import { png } from '../../support/builders/index.ts'
import { createCertificate } from '../../support/certificate.ts'
import { serving } from '../../support/handlers.ts'
import { eventually, listen, scratchFolder } from '../../support/net.ts'
import { startOrigin } from '../../support/origin.ts'
import { freePort } from '../../support/ports.ts'
import {
  asUser,
  becomes,
  holdRedisClock,
  leastUser,
  startCluster,
  startRedis,
  startSentinel,
  warningsOf,
} from '../../support/redis.ts'
import { spawnService, startTestService } from '../../support/service.ts'

const password = 'p@ss,word'
let counter = 0

/** Two replicas, and a check that what one fetches is a hit on the other. */
async function startReplicas(settings, tls) {
  const origin = await startOrigin(serving(png({ width: 3, height: 4 })))
  const env = { ...settings, NODE_EXTRA_CA_CERTS: tls?.certFile }
  const [first, second] = await Promise.all([spawnService(env), spawnService(env)])
  const statuses = new Set()
  const share = () =>
    eventually(async () => {
      const urls = Array.from({ length: 30 }, () => `${origin.url}/${counter++}`)
      for (const item of (await first.batch(urls)).body.results)
        statuses.add(item.error?.status ?? 200)
      const answers = await Promise.all(urls.map((url) => second.info(url)))
      for (const { status } of answers) statuses.add(status)
      expect(answers.filter(({ cache }) => cache !== 'hit')).toEqual([])
    })
  return { first, origin, share, statuses }
}

describe.each([false, true])('with a password, and TLS %s', (isSecure) => {
  const certificate = () => (isSecure ? createCertificate(scratchFolder()) : undefined)

  test('a single server is shared', async () => {
    const tls = certificate()
    const redis = await startRedis({ password, tls })
    const { share } = await startReplicas({ REDIS_URL: `${redis.url}/2` }, tls)
    await share()
    expect(await redis.cli('info', 'keyspace')).toMatch(/db2:keys=[1-9]/)
  })

  test('a cluster of three masters is shared, and outlives a frozen one', async () => {
    const tls = certificate()
    const nodes = await startCluster({ password, tls })
    const REDIS_URL = nodes.map(({ url }) => url).join(',')
    const { first, origin, share, statuses } = await startReplicas(
      { REDIS_URL, IMGPEEK_REDIS_MODE: 'cluster' },
      tls,
    )
    await share()
    for (const node of nodes) expect(await node.keys()).not.toEqual([])

    nodes[1].signal('SIGSTOP')
    const during = await first.batch(
      Array.from({ length: 30 }, (_, n) => `${origin.url}/frozen/${n}`),
    )
    expect(during.body.results.filter(({ error }) => error)).toEqual([])
    nodes[1].signal('SIGCONT')
    await share()
    expect([...statuses]).toEqual([200])
  })

  test('a sentinel leads to the master, and to its successor', async () => {
    const tls = certificate()
    const { master, replica, sentinel } = await startSentinel({
      password,
      tls,
      sentinelPassword: tls && 'other',
    })
    const dead = master.url.replace(/\d+$/, await freePort())
    const REDIS_URL = `${dead},127.0.0.1:${sentinel.port}${tls ? '?sentinelPassword=other' : ''}`
    const env = { REDIS_URL, IMGPEEK_REDIS_MODE: 'sentinel', IMGPEEK_REDIS_MASTER: 'images' }
    const { share, statuses } = await startReplicas(env, tls)
    await share()
    await master.kill()
    await share()
    expect(await replica.cli('role')).toMatch(/^master/)
    expect([...statuses]).toEqual([200])
  })
})

describe('a cluster', () => {
  /** Three masters that hold a record for each of 60 URLs. */
  async function setUp() {
    holdRedisClock()
    const config = ['cluster-require-full-coverage no', leastUser('app', '+cluster|slots +asking')]
    const nodes = await startCluster({ config })
    const origin = await startOrigin(serving(png({ width: 3, height: 4 })))
    const env = {
      REDIS_URL: nodes.map((node) => asUser('app', node)).join(),
      IMGPEEK_REDIS_MODE: 'cluster',
    }
    const urls = Array.from({ length: 60 }, (_, n) => `${origin.url}/${n}`)
    const writer = await startTestService(env)
    await writer.batch(urls)
    const keys = () => Promise.all(nodes.map((node) => node.keys()))
    await eventually(async () => expect((await keys()).flat()).toHaveLength(60))
    const urlsOf = (await keys()).map((held) => urls.filter((url) => held.includes(storeKey(url))))
    return { nodes, origin, env, urls, urlsOf, writer }
  }

  test('answers a burst at the very start from the cache', async () => {
    const { origin, env, urls } = await setUp()
    const service = await startTestService(env)
    await service.batch(urls)
    expect([origin.requests.length, warningsOf(service)]).toEqual([60, []])
  })

  test('denies the documented user nothing, and its idle timeout is no outage', async () => {
    const { nodes, origin, urls, writer } = await setUp()
    for (const node of nodes) await node.cli('config', 'set', 'timeout', '1')
    const clientIds = async () => {
      const lists = await Promise.all(nodes.map((node) => node.cli('client', 'list')))
      return lists.flatMap((list, at) =>
        (list.match(/^id=\d+(?=.*user=app)/gm) ?? []).map((id) => `${at} ${id}`),
      )
    }
    const first = await clientIds()
    await eventually(async () =>
      expect((await clientIds()).filter((id) => first.includes(id))).toEqual([]),
    )
    for (const node of nodes) await node.cli('config', 'set', 'timeout', '0')
    await eventually(async () => {
      const before = origin.requests.length
      await writer.batch(urls)
      expect(origin.requests).toHaveLength(before)
    })
    for (const node of nodes) expect(await node.cli('acl', 'log')).toBe('')
    expect(warningsOf(writer)).toEqual([])
  })

  test.each([
    ['SIGKILL', 'after'],
    ['SIGSTOP', 'after'],
    ['SIGKILL', 'before'],
  ])("with a master lost to %s %s our start answers the others' keys", async (signal, when) => {
    const { nodes, env, urlsOf } = await setUp()
    const early = when === 'after' && (await startTestService(env))
    if (early) await becomes(early, 'up')
    nodes[1].signal(signal)
    const service = early || (await startTestService(env))
    const uses = async (urls) => {
      const answers = await Promise.all(urls.map((url) => service.info(url)))
      return [...new Set(answers.map(({ cache }) => cache))]
    }
    let lostUses: string[]
    void uses(urlsOf[1]).then((found) => (lostUses = found))
    await eventually(() => expect(lostUses).toEqual(['fwd=miss']))
    expect(await uses([...urlsOf[0], ...urlsOf[2]])).toEqual(['hit'])
    expect(warningsOf(service)).toMatchObject([
      { cause: expect.stringContaining(`:${nodes[1].port}`) },
    ])

    await service.purge(urlsOf[1][0])
    if (signal === 'SIGSTOP') nodes[1].signal('SIGCONT')
    else await nodes[1].start()
    await becomes(service, 'up')
    expect(await nodes[1].cli('get', storeKey(urlsOf[1][0]))).toMatch(/^"/)
  })
})

test.each([
  ['has met no other', 'cluster-preferred-endpoint-type ip'],
  ['hides it', 'cluster-preferred-endpoint-type unknown-endpoint'],
])('a cluster whose node gives no address, as it %s, is down for that cause', async (_, line) => {
  const config = ['cluster-enabled yes', `cluster-port ${await freePort()}`, line]
  const node = await startRedis({ config })
  await node.cli('cluster', 'addslotsrange', 0, 16383)
  const service = await startTestService({ REDIS_URL: node.url, IMGPEEK_REDIS_MODE: 'cluster' })
  await eventually(() =>
    expect(warningsOf(service).at(-1).cause).toMatch(/announces no address.*cluster-announce-ip/),
  )

  await node.cli('config', 'set', 'cluster-announce-ip', '127.0.0.1')
  await node.cli('config', 'set', 'cluster-preferred-endpoint-type', 'ip')
  await becomes(service, 'up')
})

describe.each(['cluster', 'sentinel'])('a %s that announces addresses', (mode) => {
  async function start(names) {
    const tls = createCertificate(scratchFolder(), names)
    const config = [leastUser('app', '+cluster|slots')]
    const entry =
      mode === 'cluster'
        ? (await startCluster({ password, tls, config }))[0]
        : (await startSentinel({ password, tls, config })).sentinel
    const REDIS_URL = asUser('app', entry).replace('127.0.0.1', 'localhost')
    return { tls, env: { REDIS_URL, IMGPEEK_REDIS_MODE: mode, IMGPEEK_REDIS_MASTER: 'images' } }
  }

  // The sentinel has no password, and does not know the user.
  test('is shared by an ACL user, with a certificate for its name alone', async () => {
    const { tls, env } = await start('DNS:localhost')
    await (await startReplicas(env, tls)).share()
  })

  test("is refused with another name's certificate, and the log says so", async () => {
    const { tls, env } = await start('DNS:other.test')
    const service = await spawnService({ ...env, NODE_EXTRA_CA_CERTS: tls.certFile })
    await eventually(() => expect(JSON.stringify(warningsOf(service))).toContain('DNS:other.test'))
    await becomes(service, 'down')
  })

  test('is told its name', async () => {
    const names = new Set()
    const SNICallback = (name, done) => done(void names.add(name))
    const { port } = await listen(
      createServer({ ...createCertificate(scratchFolder()), SNICallback }),
    )
    await startTestService({ REDIS_URL: `rediss://localhost:${port}`, IMGPEEK_REDIS_MODE: mode })
    await eventually(() => expect([...names]).toEqual(['localhost']))
  })
})

test.each(['single', 'cluster', 'sentinel'])(
  'a TLS handshake that fails twice over does not end the process in %s mode',
  async (mode) => {
    const redis = await startRedis({ tls: createCertificate(scratchFolder()) })
    // Redis is hung up on after the client's hello, so its alert comes with its untrusted certificate.
    const relay = await listen(
      createTcpServer({ allowHalfOpen: true }, (client) =>
        client.once('data', async (hello) => {
          const reply = buffer(connect(redis.port, '127.0.0.1').end(hello))
          // Redis may be stopped at the test's end while it is still being asked.
          client.end(await reply.catch(() => ''))
        }),
      ),
    )
    const REDIS_URL = `rediss://127.0.0.1:${relay.port}`
    const service = await startTestService({ REDIS_URL, IMGPEEK_REDIS_MODE: mode })
    await eventually(() => expect(relay.connections).toBeGreaterThan(3))
    await becomes(service, 'down')
  },
)

test("a sentinel's user needs only what the docs list", async () => {
  const { sentinel } = await startSentinel({ password, config: [leastUser('app')] })
  const rights = '+sentinel|get-master-addr-by-name +sentinel|sentinels +subscribe &+switch-master'
  expect(await sentinel.cli('acl', 'setuser', 'app', 'on', '>app', ...rights.split(' '))).toBe('OK')
  const env = { IMGPEEK_REDIS_MODE: 'sentinel', IMGPEEK_REDIS_MASTER: 'images' }
  await becomes(await startTestService({ ...env, REDIS_URL: asUser('app', sentinel) }), 'up')
  await eventually(async () =>
    expect(await sentinel.cli('client', 'list')).toMatch(/ sub=1 .*user=app/),
  )
  expect(await sentinel.cli('acl', 'log')).toBe('')
})
