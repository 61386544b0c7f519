/** Whether the service gives back its memory and its sockets. */
import { once } from 'node:events'
import { createServer } from 'node:https'
import { setTimeout as sleep } from 'node:timers/promises'
import { createCertificate } from '../../test/support/certificate.ts'
import {
  redirect,
  routes,
  serving,
  status,
  whole as wholeFile,
} from '../../test/support/handlers.ts'
import { freePort } from '../../test/support/ports.ts'
import { NAME, startSquid } from '../../test/support/squid.ts'
import { batch, info, numbered } from '../support/load.ts'
import { type Row, whole } from '../support/report.ts'
import { execute, inRepository, photo, type Rig, type Server } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

interface Held {
  heap: number
  descriptors: number
}

const COLLECT_ON_SIGNAL = [
  '--expose-gc',
  '--import',
  inRepository('bench/programs/collect-on-signal.js'),
]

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
  const server = await rig.imgpeek(env, COLLECT_ON_SIGNAL)

  async function runAndRest(count: number): Promise<Held> {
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
  const count = scaled(15_000)
  const before = await runAndRest(scaled(5000))
  yield isLevel(
    `${whole(count)} good, failing and abandoned lookups`,
    before,
    await runAndRest(count),
  )
}

/** The origin closes after every answer, so that each lookup takes a new tunnel. Nothing is cached. */
export async function* proxy(rig: Rig): AsyncGenerator<Row> {
  const tls = createCertificate(rig.folder, `DNS:${NAME}`)
  const port = await freePort()
  let connections = 0
  const image = serving(photo(0.2), { 'cache-control': 'no-store', connection: 'close' })
  const origin = createServer(tls, image).on('connection', () => connections++)
  await once(origin.listen(port, '127.0.0.1'), 'listening')
  rig.beforeStop(() => origin.close())
  const squid = await startSquid(rig.folder, tls, port)
  rig.beforeStop(squid.stop)
  const server = await rig.imgpeek(
    { IMGPEEK_PROXY_URL: squid.url, NODE_EXTRA_CA_CERTS: tls.certFile },
    COLLECT_ON_SIGNAL,
  )

  async function runAndRest(batches: number): Promise<Held> {
    connections = 0
    for (let n = 0; n < batches; n++) await batch(server, numbered(`https://${NAME}:${port}/`, 500))
    return atRest(server)
  }
  const before = await runAndRest(scaled(2))
  const after = await runAndRest(scaled(4))
  yield isLevel(`${whole(connections)} reconnects through Squid`, before, after)
}

function isLevel(work: string, before: Held, after: Held): Row {
  return {
    work: `${work}, after a warm-up`,
    result: `descriptors ${before.descriptors} to ${after.descriptors}, heap ${before.heap.toFixed(1)} to ${after.heap.toFixed(1)} MiB`,
    target: 'level (2 MiB)',
    holds: after.descriptors <= before.descriptors && after.heap < before.heap + 2,
    isRequired: true,
  }
}

async function atRest(server: Server): Promise<Held> {
  // These origins are Node servers, which close an idle connection within 6 s.
  await sleep(6500)
  server.child.kill('SIGUSR2')
  await sleep(500)
  const { descriptors } = server
  const { stdout } = await execute('curl', ['-sS', `${server.url}/metrics`])
  return {
    heap: Number(/^imgpeek_nodejs_heap_size_used_bytes (\d+)/m.exec(stdout)?.[1]) / 2 ** 20,
    descriptors,
  }
}
