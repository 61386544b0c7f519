import { describe, expect, test } from 'vitest'
import { png } from '../../support/builders/index.ts'
import { createCertificate } from '../../support/certificate.ts'
import { serving } from '../../support/handlers.ts'
import { eventually, scratchFolder } from '../../support/net.ts'
import { startOrigin } from '../../support/origin.ts'
import { freePort } from '../../support/ports.ts'
import { startCluster, startRedis, startSentinel } from '../../support/redis.ts'
import { spawnService } from '../../support/service.ts'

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
