import { connect, createServer } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { inTurn, serving } from '../support/handlers.ts'
import { eventually, listen } from '../support/net.ts'
import { startOrigin, startRawOrigin } from '../support/origin.ts'
import { openProber } from '../support/prober.ts'

const PNG = png({ width: 3, height: 4 })
const PATIENT = { timeoutMs: 600_000 }
/** Longer than a socket is trusted without question. */
const IDLE_MS = 1100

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

test('a connection that died silently costs a retry, and is replaced', async () => {
  const firewall = await startFirewall(await startSteadyOrigin())
  const prober = openProber(PATIENT)
  await prober.probe(`${firewall.url}/a`)
  firewall.forget()
  await sleep(IDLE_MS)
  expect((await prober.probe(`${firewall.url}/b`)).width).toBe(3)
  await eventually(() => expect([firewall.connections, firewall.sockets.size]).toEqual([2, 1]))
})

test('an origin that is only slow keeps its first request', async () => {
  const image = serving(PNG, { connection: 'keep-alive', 'keep-alive': 'timeout=60' })
  const held = []
  const hold = (...args) => held.push(args)
  const origin = await startOrigin(inTurn(image, hold, () => image(...held[0])))
  const prober = openProber(PATIENT)
  await prober.probe(`${origin.url}/a`)
  await sleep(IDLE_MS)
  expect((await prober.probe(`${origin.url}/b`)).width).toBe(3)
  await eventually(() => expect([origin.requests.length, origin.sockets.size]).toEqual([3, 1]))
})

test('a caller who leaves during the retry closes both sockets', async () => {
  const origin = await startOrigin(inTurn(serving(PNG), () => {}))
  const [prober, leaver] = [openProber(PATIENT), new AbortController()]
  await prober.probe(`${origin.url}/a`)
  await sleep(IDLE_MS)
  const left = prober.probe(`${origin.url}/b`, { signal: leaver.signal }).catch(({ name }) => name)
  await eventually(() => expect(origin.requests).toHaveLength(3))
  leaver.abort()
  expect(await left).toBe('AbortError')
  await eventually(() => expect(origin.sockets.size).toBe(0))
})
