import { join } from 'node:path'
import { batch, compare, imageUrlPrefix, numbered } from '../support/load.ts'
import { median, type Row, times, whole } from '../support/report.ts'
import { execute, inRepository, type Rig } from '../support/rig.ts'

const PEERS = ['probe-image-size', 'image-size', 'image-meta']

function versus(work: string, ours: number, theirs: number, peer: string, least?: number): Row {
  const result = `**${times(ours / theirs)}** ${peer} (${whole(ours)} against ${whole(theirs)})`
  return { work, result, ...(least && { target: `${least}×`, holds: ours / theirs >= least }) }
}

export async function* hit(rig: Rig): AsyncGenerator<Row> {
  const url = `${(await rig.nginx()).url}/2.jpg`
  const { env } = await rig.redis()
  const silent = { LOG_LEVEL: 'silent' }
  const server = await rig.imgpeek(env)
  // Ten times more URLs than the in-process layer holds, so that each hit comes from Redis.
  const cold = { server, url, distinct: 20_000 }
  for (let start = 0; start < cold.distinct; start += 1000) {
    await batch(server, numbered(imageUrlPrefix(cold), cold.distinct).slice(start, start + 1000))
  }
  const hot = { url, distinct: 100 }
  const [ours, fromRedis, bare, grouped, oursSilent, bareSilent] = await compare(
    { ...hot, server },
    cold,
    { ...hot, server: await rig.peer('bare') },
    { ...hot, server: await rig.peer('bare-grouped') },
    { ...hot, server: await rig.imgpeek({ ...env, ...silent }) },
    { ...hot, server: await rig.peer('bare', silent) },
  )
  yield versus('cache hit', ours, bare, 'bare Hono')
  yield versus('cache hit, logging off on both sides', oursSilent, bareSilent, 'bare Hono', 0.6)
  yield versus('cache hit', ours, grouped, 'bare Hono that also groups its writes')
  yield versus('cache hit served from Redis', fromRedis, bare, 'bare Hono')
}

export async function* uncached(rig: Rig): AsyncGenerator<Row> {
  const nginx = await rig.nginx()
  const servers = [await rig.imgpeek((await rig.redis()).env), await rig.imgpeek()]
  for (const name of PEERS) servers.push(await rig.peer(name))
  for (const [scheme, origin, least] of [
    ['HTTP', nginx.url, 3],
    ['HTTPS', nginx.tlsUrl, 5],
  ] as const) {
    const [ours, inProcess, ...peers] = await compare(
      ...servers.map((server) => ({ server, url: `${origin}/2.jpg` })),
    )
    const work = `uncached 2 MB JPEG, ${scheme}`
    yield versus(work, ours, peers[0], PEERS[0], least)
    yield versus(`${work}, without Redis`, inProcess, peers[0], PEERS[0], least)
    for (const index of [1, 2]) yield versus(work, ours, peers[index], PEERS[index])
  }
}

export async function* upload(rig: Rig): AsyncGenerator<Row> {
  await rig.nginx()
  const servers = [await rig.imgpeek()]
  for (const name of PEERS) servers.push(await rig.peer(name))
  const [ours, ...peers] = await compare(
    ...servers.map((server) => ({ server, upload: join(rig.folder, '2.jpg') })),
  )
  for (const [index, name] of PEERS.entries()) {
    yield versus('upload, 2 MB', ours, peers[index], name, name === 'image-size' ? 2 : undefined)
  }
}

export async function* scaling(rig: Rig): AsyncGenerator<Row> {
  const nginx = await rig.nginx()
  const url = `${nginx.url}/2.jpg`
  const server = await rig.imgpeek({ ...(await rig.redis()).env, IMGPEEK_MAX_BATCH: '10000' })
  const batchesOf = (size: number) => async (): Promise<number> => {
    for (let sent = 0; sent < 20_000; sent += size)
      await batch(server, numbered(imageUrlPrefix({ server, url }), size))
    return 20_000
  }
  const [usual, crowded, large, small, big, upload, largeUpload] = await compare(
    { server, url },
    { server, url, connections: 320 },
    { server, url: `${nginx.url}/20.jpg` },
    [server, batchesOf(1000)],
    [server, batchesOf(10_000)],
    { server, upload: join(rig.folder, '2.jpg'), connections: 8 },
    { server, upload: join(rig.folder, '20.jpg'), connections: 8 },
  )
  for (const [work, cost] of [
    ['cost a lookup, 320 connections against 32', usual / crowded],
    ['cost a lookup, 20 MB file against 2 MB', usual / large],
    ['cost an item, batch of 10,000 against 1,000', small / big],
    ['cost a byte, 20 MB upload against 2 MB', upload / largeUpload / 10],
  ] as const) {
    yield { work, result: times(cost), target: 'level (1.25×)', holds: cost <= 1.25 }
  }
}

export async function* http2(rig: Rig): AsyncGenerator<Row> {
  const nginx = await rig.nginx()
  const program = [inRepository('bench/programs/protocols.js'), `${nginx.tlsUrl}/2.jpg`]
  const env = { NODE_EXTRA_CA_CERTS: nginx.certFile }
  const runs = { h2: [], h1: [] }
  for (let round = 0; round < 3; round++) {
    for (const [protocol, results] of Object.entries(runs)) {
      results.push(
        JSON.parse(
          (await execute(process.execPath, [...program, protocol], { env, timeout: 120_000 }))
            .stdout,
        ),
      )
    }
  }
  const [h2, h1] = Object.values(runs).map((results) => ({
    rate: median(results.map(({ rate }) => rate)),
    failed: median(results.map(({ failed }) => failed)),
  }))
  const { work, result } = versus('undici alone, ranges over HTTP/2', h2.rate, h1.rate, 'HTTP/1.1')
  yield {
    work,
    result: `${result}; ${h2.failed} against ${h1.failed} of ${whole(runs.h1[0].of)} failed`,
  }
}
