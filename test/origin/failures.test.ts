import { describe, expect, test } from 'vitest'
import { jpeg, png, tiff } from '../support/builders/index.ts'
import { createCertificate } from '../support/certificate.ts'
import { useTurnClock } from '../support/clock.ts'
import { inTurn, serving, status, whole } from '../support/handlers.ts'
import { eventually, scratchFolder } from '../support/net.ts'
import { startOrigin, startRawOrigin } from '../support/origin.ts'
import { freePort } from '../support/ports.ts'
import { spawnService, startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const image = serving(PNG)
const hangUp = (request) => request.socket.destroy()

describe('a status', () => {
  test.each([
    [403, 'origin_rejected'],
    [404, 'origin_rejected'],
    [408, 'origin_failed'],
    [429, 'origin_failed'],
    [500, 'origin_failed'],
    [204, 'origin_failed'],
    [304, 'origin_failed'],
  ])('of %i is %s', async (originStatus, code) => {
    const origin = await startOrigin(status(originStatus))
    const { body } = await (await startTestService()).info(origin.url)
    expect(body).toMatchObject({
      code,
      originStatus,
      detail: expect.stringContaining(`${originStatus}`),
    })
    expect(origin.requests).toHaveLength(originStatus === 403 ? 2 : 1)
  })

  test.each([
    [429, '1'],
    [503, new Date(0).toUTCString()],
  ])('of %i with Retry-After %s is retried', async (code, wait) => {
    const origin = await startOrigin(inTurn(status(code, { 'retry-after': wait }), image))
    expect((await (await startTestService()).info(origin.url)).body.width).toBe(3)
  })

  test.each([
    ['0', 2],
    ['120', 1],
  ])('that stays, with Retry-After %s, is passed on after %i requests', async (wait, requests) => {
    const origin = await startOrigin(status(429, { 'retry-after': wait }))
    const { body, headers } = await (await startTestService()).info(origin.url)
    expect([body.originStatus, headers['retry-after'], origin.requests.length]).toEqual([
      429,
      wait,
      requests,
    ])
  })

  test('of 103 is passed over', async () => {
    const origin = await startOrigin((request, response) =>
      response.writeEarlyHints({ link: '</a>; rel=preload' }, () => image(request, response)),
    )
    expect((await (await startTestService()).info(origin.url)).body.width).toBe(3)
  })
})

describe('a broken reply', () => {
  test('on a kept-alive socket is retried once', async () => {
    const origin = await startOrigin(inTurn(image, hangUp, image, hangUp))
    const service = await startTestService()
    await service.info(`${origin.url}/a`)
    expect((await service.info(`${origin.url}/b`)).body.width).toBe(3)
    expect((await service.info(`${origin.url}/c`)).body.code).toBe('origin_failed')
    expect(origin.requests).toHaveLength(5)
  })

  test.each([
    ['SSH-2.0-x\r\n', 'not valid HTTP'],
    [`HTTP/1.1 200 OK\r\nX: ${'x'.repeat(70_000)}\r\n\r\n`, 'too long'],
    ['HTTP/1.1 200 OK\r\nContent-Length: 900\r\n\r\nGIF', 'in the middle'],
    ['HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n', 'not valid HTTP'],
  ])('says what the origin did (%#)', async (reply, cause) => {
    const origin = await startRawOrigin((socket) => socket.end(reply))
    const { body } = await (await startTestService()).info(origin.url)
    expect(body).toMatchObject({ code: 'origin_failed', detail: expect.stringContaining(cause) })
  })

  describe.each([
    ['before', (line) => `${line}\r\nContent-Length: 3`],
    ['after', (line) => `Content-Length: 3\r\n${line}`],
  ])('with a fault %s its length', (_, headersWith) => {
    test.each([
      'X-Note: a\r\n b',
      'Set-Cookie: a=\x01',
      'Content-Length: 3',
      'Transfer-Encoding: chunked',
      'X Note: a',
    ])('is not valid HTTP, and is not retried: %j', async (line) => {
      const reply = `HTTP/1.1 200 OK\r\n${headersWith(line)}\r\n\r\nabc`
      const origin = await startRawOrigin((socket) => socket.write(reply))
      const { body } = await (await startTestService()).info(origin.url)
      expect(body).toMatchObject({
        code: 'origin_failed',
        detail: expect.stringMatching(/not valid HTTP \(.*(header|whitespace|fold|length)/i),
      })
      expect(origin.connections).toBe(1)
    })
  })

  test.each([
    ['100 Continue', 'a 100 Continue'],
    ['101 Switching\r\nConnection: upgrade\r\nUpgrade: h2c', 'an upgrade'],
  ])('that starts with %j says so, and is not retried', async (start, complaint) => {
    const origin = await startRawOrigin((socket) => socket.write(`HTTP/1.1 ${start}\r\n\r\n`))
    const { body } = await (await startTestService()).info(origin.url)
    expect([body.detail, origin.connections]).toEqual([expect.stringContaining(complaint), 1])
  })

  describe('without a length', () => {
    const file = jpeg({ width: 3, height: 4, bodyBytes: 50_000 })
    const START = Buffer.concat([Buffer.from('HTTP/1.0 200 OK\r\n\r\n'), file.subarray(0, 4096)])
    const FULL = { detail: 'full' }

    test.each([
      ['with its last bytes', (socket) => socket.resetAndDestroy()],
      ['later', (socket) => setTimeout(() => socket.resetAndDestroy(), 50)],
    ])('has failed, and is not stored, when a reset comes %s', async (_, reset) => {
      const origin = await startRawOrigin((socket) => socket.write(START, () => reset(socket)))
      const service = await startTestService()
      for (const connections of [1, 2]) {
        const { body } = await service.info(origin.url, FULL)
        expect([body.code, origin.connections]).toEqual(['origin_failed', connections])
      }
    })

    test('ends where the origin closes in good order', async () => {
      const origin = await startRawOrigin((socket) => socket.end(START))
      const { body } = await (await startTestService()).info(origin.url, FULL)
      expect(body).toMatchObject({ size: 4096, complete: false })
    })

    test('is told from a reset beneath TLS too', async () => {
      const tls = createCertificate(scratchFolder())
      const origin = await startOrigin(
        ({ url, socket }) =>
          socket.write(START, () => {
            if (url === '/closed') socket.end()
            else [...origin.sockets].at(-1).resetAndDestroy()
          }),
        { tls },
      )
      const service = await spawnService({ NODE_EXTRA_CA_CERTS: tls.certFile })
      expect((await service.info(`${origin.url}/closed`, FULL)).body.size).toBe(4096)
      expect((await service.info(`${origin.url}/reset`, FULL)).body.code).toBe('origin_failed')
    })
  })

  test('still answers when the header came before the break', async () => {
    const head = Buffer.from('HTTP/1.1 200 OK\r\nContent-Length: 900000\r\n\r\n')
    const origin = await startRawOrigin((socket) => socket.end(Buffer.concat([head, PNG])))
    expect((await (await startTestService()).info(origin.url)).body.width).toBe(3)
  })

  test('that is not an image is named, with its Content-Type', async () => {
    const origin = await startOrigin(
      whole('<!doctype html><p>Log in', { 'content-type': 'image/png' }),
    )
    const { body } = await (await startTestService()).info(origin.url)
    expect(body).toMatchObject({
      code: 'unsupported_format',
      detail: expect.stringMatching(/HTML.*"image\/png"/),
    })
  })
})

describe('a slow origin', () => {
  const drip = (_, response) => {
    response
      .writeHead(200)
      .write(tiff({ width: 1, height: 1, directoryAt: 99_999 }).subarray(0, 64))
    const timer = setInterval(() => response.write('x'), 20)
    response.on('close', () => clearInterval(timer))
  }
  const slowRedirects = (_, response, count) =>
    setTimeout(() => response.writeHead(302, { location: `/${count}` }).end(), 100)

  test.each([
    ['never answers', () => {}],
    ['drips', drip],
  ])('that %s times out, and its socket is freed', async (_, handler) => {
    const origin = await startOrigin(handler)
    const { body } = await (await startTestService({ IMGPEEK_TIMEOUT_MS: '300' })).info(origin.url)
    expect(body).toMatchObject({
      code: 'origin_timeout',
      detail: expect.stringContaining('IMGPEEK_TIMEOUT_MS'),
    })
    await eventually(() => expect(origin.sockets.size).toBe(0))
  })

  test('has one deadline over all its hops', async () => {
    const origin = await startOrigin(slowRedirects)
    const { body } = await (await startTestService({ IMGPEEK_TIMEOUT_MS: '350' })).info(origin.url)
    expect(body.code).toBe('origin_timeout')
  })

  test('that never finishes its handshake times out, and its socket is freed', async () => {
    useTurnClock()
    const origin = await startRawOrigin(() => {})
    const service = await startTestService({ IMGPEEK_TIMEOUT_MS: '300' })
    expect((await service.info(`https://127.0.0.1:${origin.port}`)).body.code).toBe(
      'origin_timeout',
    )
    await eventually(() => expect([origin.connections, origin.sockets.size]).toEqual([1, 0]))
  })

  test('whose name never resolves times out', async () => {
    const service = await startTestService(
      { IMGPEEK_TIMEOUT_MS: '200' },
      { 'a.test': () => new Promise(() => {}) },
    )
    expect((await service.info('http://a.test/')).body.code).toBe('origin_timeout')
  })

  test('that never ends its body answers as soon as the bytes allow', async () => {
    const start = jpeg({ width: 3, height: 4, bodyBytes: 50_000 }).subarray(0, 1000)
    const origin = await startOrigin((_, response) => response.writeHead(200).write(start))
    expect((await (await startTestService()).info(origin.url)).body.width).toBe(3)
    await eventually(() => expect(origin.sockets.size).toBe(0))
  })
})

describe('an unreachable origin', () => {
  test('is told by stage, without its address', async () => {
    const tls = await startOrigin(image, { tls: createCertificate(scratchFolder()) })
    const plain = await startOrigin(image)
    const service = await startTestService({}, { 'a.test': ['127.0.0.1'] })
    for (const [url, reason] of [
      ['http://unknown.test/', 'dns'],
      [`http://ann:secret@a.test:${await freePort()}/?key=secret`, 'connect'],
      [`https://a.test:${tls.port}`, 'tls'],
      [`https://a.test:${plain.port}`, 'tls'],
    ]) {
      const { body, text } = await service.info(url)
      expect(body).toMatchObject({ code: 'origin_unreachable', reason })
      expect(text).not.toMatch(/127\.0|secret/)
    }
  })

  test('is reached with NODE_EXTRA_CA_CERTS, on one connection, and only under its own name', async () => {
    const tls = createCertificate(scratchFolder(), 'DNS:localhost')
    const origin = await startOrigin(image, { tls })
    const service = await spawnService({ NODE_EXTRA_CA_CERTS: tls.certFile })
    for (const path of ['a', 'b', 'c']) {
      expect((await service.info(`https://localhost:${origin.port}/${path}`)).body.width).toBe(3)
    }
    expect(origin.connections).toBe(1)
    expect((await service.info(origin.url)).body.reason).toBe('tls')
  })
})
