/** Answers per CPU second, beside the baseline, the least that a route can do, and other libraries. */
import { batch, compare, fill, numbered } from '../support/load.ts'
import { photoPath, servePhoto } from '../support/real-files.ts'
import { type Row, versus } from '../support/report.ts'
import { BASELINE, type Rig } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

const LOGS_OFF = { LOG_LEVEL: 'silent' }

const withinATenth = (work: string, ours: number[], baseline: number[]): Row =>
  versus(work, ours, baseline, `commit ${BASELINE}`, 0.9)

export async function* hit(rig: Rig): AsyncGenerator<Row> {
  const popular = { url: (await servePhoto(rig)).url, distinct: 100 }
  const server = await rig.imgpeek({ ...(await rig.redis()).env, ...LOGS_OFF })
  const baseline = await rig.baseline({ ...(await rig.redis()).env, ...LOGS_OFF })
  // Far more URLs than the in-process layer holds, so that each hit comes from Redis.
  const fromRedis = { ...popular, server, distinct: scaled(20_000) }
  const baselineFromRedis = { ...fromRedis, server: baseline }
  await Promise.all([fill(fromRedis), fill(baselineFromRedis)])
  const rates = await compare({
    ours: { ...popular, server },
    baseline: { ...popular, server: baseline },
    bare: { ...popular, server: await rig.peer('bare', LOGS_OFF) },
    fromRedis,
    baselineFromRedis,
  })
  yield withinATenth('cache hit, logs off', rates.ours, rates.baseline)
  yield versus('cache hit, logs off', rates.ours, rates.bare, 'a bare Hono route', 0.8)
  yield withinATenth('cache hit from Redis, logs off', rates.fromRedis, rates.baselineFromRedis)
}

export async function* lookup(rig: Rig): AsyncGenerator<Row> {
  const { url } = await servePhoto(rig)
  const rates = await compare({
    ours: { url, server: await rig.imgpeek() },
    baseline: { url, server: await rig.baseline() },
    range: { url, server: await rig.peer('range') },
  })
  yield withinATenth('uncached lookup', rates.ours, rates.baseline)
  yield versus('uncached lookup', rates.ours, rates.range, 'a bare range fetch', 0.9)

  // A comparison of their own, so that no server sits idle for long between its rounds.
  const withRedis = await compare({
    ours: { url, server: await rig.imgpeek((await rig.redis()).env) },
    baseline: { url, server: await rig.baseline((await rig.redis()).env) },
  })
  yield withinATenth('uncached lookup, with Redis', withRedis.ours, withRedis.baseline)
}

/** Batches of 1,000 new URLs, two at a time, as a backfill of one CDN sends them. */
export async function* batches(rig: Rig): AsyncGenerator<Row> {
  const { tlsUrl } = await servePhoto(rig)
  const servers = [
    await rig.imgpeek((await rig.redis()).env),
    await rig.baseline((await rig.redis()).env),
    await rig.baseline((await rig.redis()).env, '9166f90'),
  ]
  const rates: number[][] = [[], [], []]
  const [count, size] = [scaled(4), scaled(1000)]
  for (let round = -scaled(3); round < scaled(7); round++) {
    for (const [index, server] of servers.entries()) {
      const before = server.cpuSeconds
      for (const prefix of numbered(`${tlsUrl}?${round}-`, count)) {
        await Promise.all(['a', 'b'].map((half) => batch(server, numbered(prefix + half, size))))
      }
      if (round >= 0) rates[index].push((2 * count * size) / (server.cpuSeconds - before))
    }
  }
  const work = 'batches to one HTTPS origin, with Redis'
  yield withinATenth(work, rates[0], rates[1])
  yield versus(work, rates[0], rates[2], 'commit 9166f90', 0.9)
}

export async function* upload(rig: Rig): AsyncGenerator<Row> {
  const load = { upload: await photoPath(), connections: 8 }
  const rates = await compare({
    ours: { ...load, server: await rig.imgpeek() },
    baseline: { ...load, server: await rig.baseline() },
    peer: { ...load, server: await rig.peer('image-size') },
  })
  yield withinATenth('upload', rates.ours, rates.baseline)
  yield versus('upload', rates.ours, rates.peer, 'image-size', 2)
}

/** A log line is a larger share of a cheap lookup than of a dear one, so both ways are measured. */
export async function* peers(rig: Rig): AsyncGenerator<Row> {
  for (const [logs, env] of Object.entries({ on: {}, off: LOGS_OFF })) {
    const { url, tlsUrl } = await servePhoto(rig)
    const [server, peer] = [await rig.imgpeek(env), await rig.peer('probe-image-size', env)]
    const rates = await compare({
      ours: { server, url },
      peer: { server: peer, url },
      oursTls: { server, url: tlsUrl },
      peerTls: { server: peer, url: tlsUrl },
    })
    const work = `uncached lookup, logs ${logs}`
    yield versus(`${work}, HTTP`, rates.ours, rates.peer, 'probe-image-size')
    yield versus(`${work}, HTTPS`, rates.oursTls, rates.peerTls, 'probe-image-size')
  }
}
