import { readFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { useTurnClock } from '../support/clock.ts'
import { inTurn, serving, status } from '../support/handlers.ts'
import { eventually, listen } from '../support/net.ts'
import { startOrigin, startRawOrigin } from '../support/origin.ts'
import { openProber } from '../support/prober.ts'

const PNG = png({ width: 3, height: 4 })

/** An origin that never closes a connection itself. */
function startSteadyOrigin(extraHeader = '') {
  const head = `HTTP/1.1 200 OK\r\ncontent-length: ${PNG.length}\r\n${extraHeader}\r\n`
  return startRawOrigin((socket) => socket.write(Buffer.concat([Buffer.from(head), PNG])))
}

/** A firewall before an origin. `forget` makes it lose the connections so far, and tell nobody. */
async function startFirewall(origin) {
  const known = new Set()
  const server = createServer((client) => {
    const upstream = connect(origin.port, '127.0.0.1').on('error', () => {})
    known.add(client)
    client.on('data', (chunk) => known.has(client) && upstream.write(chunk))
    client.on('close', () => upstream.destroy())
    upstream.pipe(client)
  })
  const state = await listen(server)
  return Object.assign(state, {
    url: `http://127.0.0.1:${state.port}`,
    forget: () => known.clear(),
  })
}

test("a connection outlasts a quiet spell, but not the origin's hint", async () => {
  const [steady, hinting] = [
    await startSteadyOrigin(),
    await startSteadyOrigin('keep-alive: timeout=3\r\n'),
  ]
  const prober = openProber()
  await prober.probeAll([steady.url, hinting.url])
  await sleep(6000)
  await eventually(() => expect(hinting.sockets.size).toBe(0))
  expect([steady.connections, steady.sockets.size]).toEqual([1, 1])
})

test('a connection that died silently costs one timeout, and is replaced', async () => {
  useTurnClock()
  const firewall = await startFirewall(await startSteadyOrigin())
  const prober = openProber({ timeoutMs: 1000 })
  await prober.probe(`${firewall.url}/a`)
  firewall.forget()
  await expect(prober.probe(`${firewall.url}/b`)).rejects.toMatchObject({ code: 'origin_timeout' })
  expect((await prober.probe(`${firewall.url}/b`)).width).toBe(3)
  expect(firewall.connections).toBe(2)
})

test('a slow origin sees each request once, also on a connection that was idle', async () => {
  useTurnClock()
  const image = serving(PNG, { connection: 'keep-alive', 'keep-alive': 'timeout=60' })
  const slow = (...args) => setTimeout(image, 3000, ...args)
  const origin = await startOrigin(inTurn(image, slow, status(410)))
  const prober = openProber()
  await prober.probe(`${origin.url}/a`)
  await new Promise((resolve) => setTimeout(resolve, 2000))
  expect((await prober.probe(`${origin.url}/b`)).width).toBe(3)
  expect([origin.requests.length, origin.connections]).toEqual([2, 1])
})

test.runIf(process.platform === 'linux')(
  'an idle connection is probed by TCP keep-alive',
  async () => {
    const origin = await startSteadyOrigin()
    await openProber().probe(origin.url)
    const remote = `0100007F:${origin.port.toString(16).toUpperCase().padStart(4, '0')}`
    await eventually(() => {
      const rows = readFileSync('/proc/net/tcp', 'utf8').split('\n')
      const row = rows
        .map((each) => each.trim().split(/\s+/))
        .find((each) => each[2] === remote && each[3] === '01')
      // The kernel's timer number 2 is keep-alive, and its time is in hundredths of a second.
      const [timer, left] = row[5].split(':').map((field) => Number.parseInt(field, 16))
      expect([timer, left <= 1500]).toEqual([2, true])
    })
  },
)
