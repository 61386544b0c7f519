import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import {
  redirect,
  routes,
  serving,
  status,
  whole as wholeFile,
} from '../../test/support/handlers.ts'
import { answersIn, batch, info, numbered } from '../support/load.ts'
import { type Row, whole } from '../support/report.ts'
import { execute, inRepository, photo, type Rig, type Server } from '../support/rig.ts'

export async function* million(rig: Rig): AsyncGenerator<Row> {
  const url = `${(await rig.nginx()).url}/2.jpg`
  const caches = { Redis: (await rig.redis()).env, 'the in-process cache': {} }
  // Side by side, since only memory is measured.
  yield* await Promise.all(
    Object.entries(caches).map(async ([cache, env]) => {
      const server = await rig.imgpeek(env)
      for (let answers = 0; answers < 1e6; ) answers += await answersIn({ server, url }, 10)
      const peak = server.mebibytes('VmHWM')
      return {
        work: `a million distinct URLs, with ${cache}`,
        result: `peak ${whole(peak)} MiB resident`,
        target: '200 MiB',
        holds: peak < 200,
      }
    }),
  )
}

export async function* records(rig: Rig): AsyncGenerator<Row> {
  const origin = (await rig.nginx()).url
  const redis = await rig.redis()
  const server = await rig.imgpeek(redis.env)
  const ask = async (...args: string[]): Promise<string> =>
    (await execute('redis-cli', ['-p', `${redis.port}`, ...args])).stdout
  const used = async (): Promise<number> =>
    Number(/used_memory:(\d+)/.exec(await ask('info', 'memory'))?.[1])
  const before = await used()
  for (let n = 0; n < 100; n++) await batch(server, numbered(`${origin}/2.jpg?${n}-`, 1000))
  const count = Number(await ask('dbsize'))
  yield {
    work: `Redis memory a record, over ${whole(count)}`,
    result: `${whole(((await used()) - before) / count)} bytes`,
  }
}

export async function* bigUpload(rig: Rig): AsyncGenerator<Row> {
  const file = join(rig.folder, '500.jpg')
  writeFileSync(file, photo(500))
  for (const [kind, flags] of [
    ['raw', ['-X', 'POST', '-T', file]],
    ['multipart', ['-F', `file=@${file}`]],
  ] as const) {
    const growth: number[] = []
    for (const detail of ['header', 'full']) {
      const server = await rig.imgpeek()
      const before = server.mebibytes('VmRSS')
      const { stdout } = await execute('curl', [
        '-sS',
        ...flags,
        `${server.url}/info?detail=${detail}`,
      ])
      if (!(JSON.parse(stdout).size > 500e6)) throw new Error(stdout)
      growth.push(server.mebibytes('VmHWM') - before)
    }
    yield {
      work: `500 MB upload, ${kind}`,
      result: `peak memory +${whole(growth[0])} MiB, +${whole(growth[1])} MiB with \`detail=full\``,
      target: '80 MiB',
      holds: Math.max(...growth) < 80,
    }
  }
}

/** Nothing here may be cached, so that whatever memory is still held afterwards is a leak. */
export async function* soak(rig: Rig): AsyncGenerator<Row> {
  const noStore = { 'cache-control': 'no-store' }
  const file = photo(0.2)
  const table = {
    '/good': serving(file, noStore),
    '/rangeless': wholeFile(file, noStore),
    '/redirect': redirect('/good'),
    '/missing': status(404, noStore),
    '/failing': status(500),
    '/text': wholeFile('hello', noStore),
    '/reset': (request) => request.socket.destroy(),
    '/silent': () => {},
    '/abandoned': () => {},
  }
  const paths = Object.keys(table)
  const route = routes(table)
  const origin = await rig.origin((request, response) =>
    route(Object.assign(request, { url: request.url?.split('?')[0] }), response),
  )
  const env = { IMGPEEK_TIMEOUT_MS: '100', IMGPEEK_ORIGIN_CONCURRENCY: '100' }
  const server = await rig.imgpeek(env, [
    '--expose-gc',
    '--import',
    inRepository('bench/programs/collect-on-signal.js'),
  ])

  async function runAndRest(count: number): Promise<{ heap: number; descriptors: number }> {
    const urls = Array.from(
      { length: count },
      (_, n) => `${origin.url}${paths[n % paths.length]}?${count}-${n}`,
    )
    const work = async (): Promise<void> => {
      for (let url = urls.pop(); url; url = urls.pop()) {
        const signal = url.includes('abandoned') ? AbortSignal.timeout(20) : undefined
        const response = await info(
          server,
          url,
          {},
          {
            signal,
            headers: { connection: 'close' },
          },
        ).catch(() => undefined)
        if (response?.status === 500 || !(response || signal)) throw new Error(`${url} went wrong.`)
        await response?.arrayBuffer().catch(() => {})
      }
    }
    await Promise.all(Array.from({ length: 64 }, work))
    return atRest(server)
  }
  const before = await runAndRest(5000)
  const after = await runAndRest(50_000)
  yield {
    work: '50,000 good, failing and abandoned lookups, after a warm-up',
    result: `descriptors ${before.descriptors} to ${after.descriptors}, heap ${before.heap.toFixed(1)} to ${after.heap.toFixed(1)} MiB`,
    target: 'as before (2 MiB)',
    holds: after.descriptors <= before.descriptors && after.heap < before.heap + 2,
  }
}

export async function atRest(server: Server): Promise<{ heap: number; descriptors: number }> {
  // Past the time for which connections to origins are kept.
  await sleep(8000)
  server.child.kill('SIGUSR2')
  await sleep(500)
  const { descriptors } = server
  const { stdout } = await execute('curl', ['-sS', `${server.url}/metrics`])
  return {
    heap: Number(/^imgpeek_nodejs_heap_size_used_bytes (\d+)/m.exec(stdout)?.[1]) / 2 ** 20,
    descriptors,
  }
}
