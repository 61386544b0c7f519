import { pino } from 'pino'
import { expect, onTestFinished, test } from 'vitest'
import { startService } from '../../src/service/server.ts'
import { readEnvironment } from '../../src/settings/read.ts'
import { png } from '../support/builders/index.ts'
import { createClient } from '../support/client.ts'
import { routes, serving } from '../support/handlers.ts'
import { eventually, openSocket } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'

const PNG = png({ width: 3, height: 4 })

/** A service whose stop gives requests no time to finish, and an origin whose `/slow` hangs. */
async function setUp() {
  const origin = await startOrigin(routes({ '/quick': serving(PNG), '/slow': () => {} }))
  const lines = []
  const settings = readEnvironment({
    PORT: '0',
    IMGPEEK_ALLOW_NETWORKS: '127.0.0.1/32',
    IMGPEEK_TIMEOUT_MS: '600000',
  })
  const log = pino({}, { write: (line) => lines.push(JSON.parse(line)) })
  const service = await startService(settings, { log })
  let stopping: Promise<void>
  const stop = () => (stopping ??= service.stop(0))
  onTestFinished(stop)
  const lineOf = (route) => lines.findLast((line) => line.route === route)
  const isSlowAsked = () =>
    eventually(() => expect(origin.requests.map(({ url }) => url)).toContain('/slow'))
  return { ...createClient(service.url), origin, stop, lineOf, isSlowAsked }
}

test.each([
  ['application/json', {}],
  ['application/json', { timeout: 500_000 }],
  ['application/x-ndjson', {}],
])(
  'a batch that outlasts a stop ends with its answers so far (%s, %j)',
  async (accept, options) => {
    const { origin, info, batch, stop, lineOf, isSlowAsked } = await setUp()
    const urls = ['slow', 'quick', 'slow'].map((path) => `${origin.url}/${path}`)
    await info(urls[1])
    const answering = batch(urls, options, { headers: { accept } })
    await isSlowAsked()
    await info(urls[1])
    await stop()

    const { body } = await answering
    const items = (body.results ?? body).sort((a, b) => a.index - b.index)
    const refused = { code: 'overloaded', retryAfter: 1 }
    expect(items).toMatchObject([
      { url: urls[0], error: refused },
      { url: urls[1], info: { width: 3 } },
      { url: urls[2], error: refused },
    ])
    expect(lineOf('/batch')).toMatchObject({ status: 200, code: 'ok', failures: { overloaded: 2 } })
  },
)

test('a lookup that outlasts a stop gets a 503', async () => {
  const { origin, info, stop, lineOf, isSlowAsked } = await setUp()
  const answering = info(`${origin.url}/slow`)
  await isSlowAsked()
  await stop()
  expect(await answering).toMatchObject({ status: 503, headers: { 'retry-after': '1' } })
  expect(lineOf('/info')).toMatchObject({ status: 503, code: 'overloaded' })
})

test.each([
  ['/info', 'image/png', 'abc'],
  ['/batch', 'text/plain', 'http://a.test/\n'],
  ['/batch', 'multipart/form-data; boundary=b', '--b\r\n'],
])('a body for %s (%s) that is still arriving gets a 503', async (route, type, start) => {
  const { url, stop, lineOf } = await setUp()
  const client = await openSocket(url)
  const fields = `Host: a\r\nContent-Type: ${type}\r\nContent-Length: 999\r\nExpect: 100-continue`
  client.socket.write(`POST ${route} HTTP/1.1\r\n${fields}\r\n\r\n${start}`)
  await eventually(() => expect(client.received).toContain('100 Continue'))
  await stop()
  await client.closed
  expect(client.received).toMatch(/HTTP\/1.1 503.*"overloaded"/s)
  expect(lineOf(route)).toMatchObject({ status: 503, code: 'overloaded' })
})

test.each(['application/json', 'application/x-ndjson'])(
  'a caller who does not read is cut off, and is not logged as having left (%s)',
  async (accept) => {
    const { url, stop, lineOf } = await setUp()
    const client = await openSocket(url)
    // The answer repeats this URL, which is more than the sockets' buffers hold.
    const list = `["${'x'.repeat(16e6)}"]`
    const fields = `Host: a\r\nAccept: ${accept}\r\nContent-Length: ${list.length}`
    client.socket.write(`POST /batch HTTP/1.1\r\n${fields}\r\n\r\n${list}`)
    await new Promise((resolve) => client.socket.once('data', () => resolve(client.socket.pause())))
    await stop()
    expect(lineOf('/batch')).toMatchObject({ status: 503, code: 'overloaded' })
  },
)
