import { describe, expect, onTestFinished, test } from 'vitest'
import { jpeg, tiff } from '../support/builders/index.ts'
import { createCertificate } from '../support/certificate.ts'
import { routes, serving } from '../support/handlers.ts'
import { scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { freePort } from '../support/ports.ts'
import { spawnService } from '../support/service.ts'
import { NAME, startSquid } from '../support/squid.ts'

const SIZE = { width: 3, height: 4 }
const FAR_TIFF = tiff({ ...SIZE, directoryAt: 100_000 })
const files = routes({
  '/far': serving(FAR_TIFF),
  '/long-header': serving(FAR_TIFF, { 'x-long': 'x'.repeat(40_000) }),
  '/closing': serving(FAR_TIFF, { connection: 'close' }),
  '/cut': ({ socket }) => {
    socket.write('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1000\r\n')
    socket.end(jpeg({ ...SIZE, bodyBytes: 50_000 }).subarray(0, 0x1000))
  },
})

describe.each(['url', 'tlsUrl'])('through Squid at its %s', (way) => {
  async function setUp() {
    const folder = scratchFolder()
    const tls = createCertificate(folder, `IP:127.0.0.1,DNS:${NAME}`)
    const [plain, secure] = [await startOrigin(files), await startOrigin(files, { tls })]
    const squid = await startSquid(folder, tls, secure.port)
    onTestFinished(squid.stop)
    const env = { IMGPEEK_PROXY_URL: squid[way], NODE_EXTRA_CA_CERTS: tls.certFile }
    const bases = [`http://${NAME}:${plain.port}`, `https://${NAME}:${secure.port}`]
    return { service: await spawnService(env), plain, secure, bases }
  }

  test('http and https origins answer as they do directly', async () => {
    const { service, plain, secure, bases } = await setUp()
    for (const base of bases) {
      for (const path of ['/far', '/long-header', '/closing']) {
        const { body } = await service.info(base + path)
        expect(body).toMatchObject({ ...SIZE, size: FAR_TIFF.length })
      }
      expect((await service.info(`${base}/missing`)).body.originStatus).toBe(404)
      const { body } = await service.info(`${base}/cut`, { detail: 'full' })
      expect(body.code).toBe('origin_failed')
    }
    expect(plain.ranges()).toEqual(secure.ranges())
  })

  test("its own refusals are not taken for the origin's", async () => {
    const { service } = await setUp()
    const port = await freePort()
    for (const [url, cause] of [
      ['http://other.test/', 'denies'],
      [`https://${NAME}:${port}/`, 'denies'],
      [`http://${NAME}:${port}/`, 'could not connect'],
    ]) {
      expect((await service.info(url)).body).toMatchObject({
        code: 'origin_unreachable',
        detail: expect.stringContaining(`IMGPEEK_PROXY_URL ${cause}`),
      })
    }
  })
})
