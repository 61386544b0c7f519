import { join } from 'node:path'
import { batchesOf, compare, fill, type Load } from '../support/load.ts'
import { median, type Row, versus, whole } from '../support/report.ts'
import { execute, inRepository, type Rig } from '../support/rig.ts'

const SILENT = { LOG_LEVEL: 'silent' }

export async function* hit(): AsyncGenerator<Row> {
  const rates = await compare(async (rig) => {
    const hot = { url: `${(await rig.nginx()).url}/2.jpg`, distinct: 100 }
    const server = await rig.imgpeek({ ...(await rig.redis()).env, ...SILENT })
    // Ten times more URLs than the in-process layer holds, so that each hit comes from Redis.
    const fromRedis = { ...hot, server, distinct: 20_000 }
    await fill(fromRedis)
    return {
      ours: { ...hot, server },
      fromRedis,
      first: { ...hot, server: await rig.firstRelease(SILENT) },
      bare: { ...hot, server: await rig.peer('bare', SILENT) },
      grouped: { ...hot, server: await rig.peer('bare-grouped', SILENT) },
    }
  })
  yield versus('cache hit, logs off', rates.ours, rates.bare, 'a bare Hono route', 0.6)
  yield versus('cache hit, logs off', rates.ours, rates.grouped, 'one that groups its writes too')
  yield versus('cache hit, logs off', rates.ours, rates.first, 'commit a9cbb0b')
  yield versus('cache hit from Redis, logs off', rates.fromRedis, rates.bare, 'a bare Hono route')
}

export async function* uncached(): AsyncGenerator<Row> {
  const rates = await compare(async (rig) => {
    const nginx = await rig.nginx()
    const [url, tlsUrl] = [`${nginx.url}/2.jpg`, `${nginx.tlsUrl}/2.jpg`]
    const [server, probe] = [await rig.imgpeek(), await rig.peer('probe-image-size')]
    return {
      ours: { server, url },
      first: { server: await rig.firstRelease(), url },
      range: { server: await rig.peer('range'), url },
      grouped: { server: await rig.peer('range-grouped'), url },
      withRedis: { server: await rig.imgpeek((await rig.redis()).env), url },
      probe: { server: probe, url },
      download: { server: await rig.peer('image-size'), url },
      oursTls: { server, url: tlsUrl },
      probeTls: { server: probe, url: tlsUrl },
    }
  })
  const work = 'uncached 2 MB JPEG'
  yield versus(work, rates.ours, rates.range, 'a bare range route', 0.7)
  yield versus(work, rates.ours, rates.grouped, 'one that groups its writes too')
  yield versus(work, rates.ours, rates.first, 'commit a9cbb0b')
  yield versus(`${work}, with Redis`, rates.withRedis, rates.range, 'a bare range route')
  yield versus(work, rates.ours, rates.probe, 'probe-image-size', 5)
  yield versus(`${work}, HTTPS`, rates.oursTls, rates.probeTls, 'probe-image-size', 5)
  yield versus(work, rates.ours, rates.download, 'image-size')
}

export async function* batches(): AsyncGenerator<Row> {
  for (const kind of ['redis', 'cluster'] as const) {
    const rates = await compare(async (rig) => {
      const url = `${(await rig.nginx()).url}/2.jpg`
      const ours = { server: await rig.imgpeek((await rig[kind]()).env), url }
      const first = { server: await rig.firstRelease((await rig[kind]()).env), url }
      const cached = async (load: Load): Promise<Load> => {
        const known = { ...load, distinct: 20_000 }
        await fill(known)
        return batchesOf(1000, known)
      }
      return {
        ours: batchesOf(1000, ours),
        first: batchesOf(1000, first),
        oursCached: await cached(ours),
        firstCached: await cached(first),
      }
    })
    const store = kind === 'redis' ? 'Redis' : 'a cluster'
    yield versus(`uncached batch, with ${store}`, rates.ours, rates.first, 'commit a9cbb0b', 1.5)
    yield versus(`batch from ${store}`, rates.oursCached, rates.firstCached, 'commit a9cbb0b', 1.5)
  }
}

export async function* upload(): AsyncGenerator<Row> {
  const rates = await compare(async (rig) => {
    await rig.nginx()
    const upload = join(rig.folder, '2.jpg')
    return {
      ours: { server: await rig.imgpeek(), upload },
      first: { server: await rig.firstRelease(), upload },
      peer: { server: await rig.peer('image-size'), upload },
    }
  })
  yield versus('upload, 2 MB', rates.ours, rates.peer, 'image-size', 2)
  yield versus('upload, 2 MB', rates.ours, rates.first, 'commit a9cbb0b')
}

export async function* http2(rig: Rig): AsyncGenerator<Row> {
  const nginx = await rig.nginx()
  const program = [inRepository('bench/programs/protocols.js'), `${nginx.tlsUrl}/2.jpg`]
  const options = { env: { NODE_EXTRA_CA_CERTS: nginx.certFile }, timeout: 120_000 }
  const runs = { h2: [], h1: [] }
  for (let round = 0; round < 3; round++) {
    for (const [protocol, results] of Object.entries(runs)) {
      const { stdout } = await execute(process.execPath, [...program, protocol], options)
      results.push(JSON.parse(stdout))
    }
  }
  const [h2, h1] = Object.values(runs).map((results) => ({
    rates: results.map(({ rate }) => rate),
    failed: median(results.map(({ failed }) => failed)),
  }))
  const { work, result } = versus(
    'undici alone, ranges over HTTP/2',
    h2.rates,
    h1.rates,
    'HTTP/1.1',
  )
  yield {
    work,
    result: `${result}; ${h2.failed} against ${h1.failed} of ${whole(runs.h1[0].of)} failed`,
  }
}
