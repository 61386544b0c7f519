import { once } from 'node:events'
import { createServer } from 'node:https'
import { createCertificate } from '../../test/support/certificate.ts'
import { serving } from '../../test/support/handlers.ts'
import { freePort } from '../../test/support/ports.ts'
import { NAME, startSquid } from '../../test/support/squid.ts'
import { batch, numbered } from '../support/load.ts'
import { type Row, whole } from '../support/report.ts'
import { inRepository, photo, type Rig } from '../support/rig.ts'
import { atRest } from './memory.ts'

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
    ['--expose-gc', '--import', inRepository('bench/programs/collect-on-signal.js')],
  )

  async function runAndRest(batches: number): ReturnType<typeof atRest> {
    connections = 0
    for (let n = 0; n < batches; n++) await batch(server, numbered(`https://${NAME}:${port}/`, 500))
    return atRest(server)
  }
  const before = await runAndRest(4)
  const after = await runAndRest(10)
  yield {
    work: `${whole(connections)} reconnects through Squid, after a warm-up`,
    result: `heap ${before.heap.toFixed(1)} to ${after.heap.toFixed(1)} MiB, descriptors ${before.descriptors} to ${after.descriptors}`,
    target: 'level (2 MiB)',
    holds: after.heap < before.heap + 2 && after.descriptors <= before.descriptors,
  }
}
