import { createServer } from 'node:http'
import { connect } from 'node:net'
import { expect, test } from 'vitest'
import { tiff } from '../support/builders/index.ts'
import { createCertificate } from '../support/certificate.ts'
import { useTurnClock } from '../support/clock.ts'
import { serving, status } from '../support/handlers.ts'
import { eventually, listen, scratchFolder } from '../support/net.ts'
import { startOrigin, startRawOrigin } from '../support/origin.ts'
import { freePort } from '../support/ports.ts'
import { spawnService, startTestService } from '../support/service.ts'

const image = serving(tiff({ width: 3, height: 4, directoryAt: 100_000 }))
const LOGIN = `Basic ${btoa('ann:secret')}`

/** Answers plain requests itself, and tunnels every name to a loopback port. */
async function startProxy() {
  const seen = []
  const admits = (request) => {
    seen.push(`${request.method} ${request.url}`)
    return request.headers['proxy-authorization'] === LOGIN
  }
  const server = createServer((request, response) =>
    (admits(request) ? image : status(407))(request, response),
  )
  server.on('connect', (request, socket) => {
    if (!admits(request)) return socket.end('HTTP/1.1 407 Who\r\n\r\n')
    const upstream = connect(Number(request.url.split(':')[1]), '127.0.0.1')
    socket.write('HTTP/1.1 200 OK\r\n\r\n')
    socket.pipe(upstream.on('error', () => {})).pipe(socket)
  })
  const state = await listen(server)
  return Object.assign(state, { seen, url: `http://ann:secret@127.0.0.1:${state.port}` })
}

test('http goes as proxy requests and https by tunnel, with names left to the proxy', async () => {
  const tls = createCertificate(scratchFolder(), 'DNS:images.test')
  const origin = await startOrigin(image, { tls })
  const proxy = await startProxy()
  const env = {
    IMGPEEK_PROXY_URL: proxy.url,
    IMGPEEK_ALLOW_NETWORKS: '',
    NODE_EXTRA_CA_CERTS: tls.certFile,
  }
  const service = await spawnService(env)

  expect((await service.info('http://images.test/a')).body.width).toBe(3)
  expect((await service.info(`https://images.test:${origin.port}/a`)).body.width).toBe(3)
  const plain = 'GET http://images.test/a'
  expect(proxy.seen).toEqual([plain, plain, `CONNECT images.test:${origin.port}`])
  expect(origin.requests[0].headers).not.toHaveProperty('proxy-authorization')
  expect((await service.info(`https://wrong.test:${origin.port}/a`)).body.reason).toBe('tls')
})

test('an IP literal is still guarded', async () => {
  const proxy = await startProxy()
  const service = await startTestService({ IMGPEEK_PROXY_URL: proxy.url })
  expect((await service.info(`http://127.0.0.2:${proxy.port}/`)).body.code).toBe(
    'forbidden_address',
  )
  expect(proxy.seen).toEqual([])
})

test.each(['http', 'https'])('a proxy that refuses or is down is named for %s', async (scheme) => {
  for (const port of [(await startProxy()).port, await freePort()]) {
    const service = await startTestService({
      IMGPEEK_PROXY_URL: `http://ann:wrong@127.0.0.1:${port}`,
    })
    const { body, text } = await service.info(`${scheme}://images.test/a`)
    expect(body).toMatchObject({
      reason: 'connect',
      detail: expect.stringContaining('IMGPEEK_PROXY_URL'),
    })
    expect(text).not.toMatch(/wrong|127\./)
  }
})

test('a forwarded reply has the same limit on its headers as a direct one', async () => {
  const proxy = await startOrigin((request, response) => {
    response.setHeader('x-long', 'x'.repeat(Number(request.url.split('/').at(-1))))
    image(request, response)
  })
  const service = await startTestService({ IMGPEEK_PROXY_URL: proxy.url })
  expect((await service.info('http://images.test/40000')).body.width).toBe(3)
  expect((await service.info('http://images.test/70000')).body.detail).toContain('too long')
  expect(proxy.requests[0].headers.host).toBe('images.test')
})

test.each([
  [{ 'x-squid-error': 'ERR_DNS_FAIL 0' }, { code: 'origin_unreachable', reason: 'dns' }],
  [{}, { code: 'origin_failed', originStatus: 503 }],
])("a forwarded 503 with %j is told from the origin's own", async (headers, expected) => {
  const proxy = await startOrigin(status(503, headers))
  const service = await startTestService({ IMGPEEK_PROXY_URL: proxy.url })
  expect((await service.info('http://images.test/')).body).toMatchObject(expected)
})

test.each([
  ['hangs up', ''],
  ['does not speak HTTP', 'SSH-2.0-x\r\n'],
  ['has no way there', 'HTTP/1.1 502 No\r\n\r\n'],
])('a proxy that %s when asked for a tunnel is named', async (_, reply) => {
  const proxy = await startRawOrigin((socket) => socket.end(reply))
  const service = await startTestService({ IMGPEEK_PROXY_URL: proxy.url })
  expect((await service.info('https://images.test/')).body).toMatchObject({
    reason: 'connect',
    detail: expect.stringMatching(/IMGPEEK_PROXY_URL.*tunnel/),
  })
})

test('a tunnel that stalls is closed at the deadline', async () => {
  useTurnClock()
  const silent = await startRawOrigin(() => {})
  const proxy = await startProxy()
  const service = await startTestService({
    IMGPEEK_PROXY_URL: proxy.url,
    IMGPEEK_TIMEOUT_MS: '300',
  })
  expect((await service.info(`https://images.test:${silent.port}/`)).body.code).toBe(
    'origin_timeout',
  )
  await eventually(() => expect([silent.connections, silent.sockets.size]).toEqual([1, 0]))
})
