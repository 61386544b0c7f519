import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { freePort } from '../support/ports.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const ENV = { IMGPEEK_ALLOW_NETWORKS: '127.0.0.0/8,::1', IMGPEEK_TIMEOUT_MS: '30000' }

/** An origin that loses every SYN until it is resumed: it is stopped, and its backlog is full. */
async function startDeafOrigin(host, port) {
  const program = `http.createServer((_, response) => response.end(Buffer.from('${PNG.toString('hex')}', 'hex')))
    .listen({ host: '${host}', port: ${port}, backlog: 1 }, () => { console.log(); process.kill(process.pid, 'SIGSTOP') })`
  const child = spawn(process.execPath, ['-e', program])
  onTestFinished(() => void child.kill('SIGKILL'))
  await once(child.stdout, 'data')
  await sleep(200)
  for (let n = 0; n < 4; n++) {
    const filler = connect(port, host).on('error', () => {})
    onTestFinished(() => void filler.destroy())
  }
  return { resume: () => child.kill('SIGCONT') }
}

test('an address that loses packets is not given up for the next, which refuses', async () => {
  const port = await freePort()
  const origin = await startDeafOrigin('127.0.0.1', port)
  const service = await startTestService(ENV, { 'dual.test': ['127.0.0.1', '::1', '127.0.0.3'] })
  const answer = service.info(`http://dual.test:${port}/`)
  await sleep(2000)
  origin.resume()
  expect((await answer).body.width).toBe(3)
})

test('addresses that never answer do not keep a later one from its turn', async () => {
  const origin = await startOrigin(serving(PNG))
  await startDeafOrigin('127.0.0.3', origin.port)
  const names = { 'many.test': [...Array(12).fill('127.0.0.3'), '127.0.0.4', '127.0.0.1'] }
  const service = await startTestService({ ...ENV, IMGPEEK_TIMEOUT_MS: '10000' }, names)
  expect((await service.info(`http://many.test:${origin.port}/`)).body.width).toBe(3)
})

test('an address with a zone is judged like any other', async () => {
  const origin = await startOrigin(serving(PNG))
  const service = await startTestService({}, { 'zoned.test': ['::1%br-1', '127.0.0.1'] })
  expect((await service.info(`http://zoned.test:${origin.port}/`)).body.width).toBe(3)
})
