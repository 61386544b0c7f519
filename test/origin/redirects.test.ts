import { describe, expect, test } from 'vitest'
import { png, tiff } from '../support/builders/index.ts'
import { redirect, routes, serving, status } from '../support/handlers.ts'
import { startOrigin, startRawOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const image = serving(png({ width: 3, height: 4 }))

describe('a redirect', () => {
  test.each([301, 302, 303, 307, 308])(
    'with %i is followed on the same connection',
    async (code) => {
      const origin = await startOrigin(
        routes({ '/a/b': redirect('../c?x=1#part', code), '/c?x=1': image }),
      )
      const { body } = await (await startTestService()).info(`${origin.url}/a/b`)
      expect(body).toMatchObject({ width: 3, url: `${origin.url}/c?x=1` })
      expect(origin.connections).toBe(1)
    },
  )

  test.each([
    ['/a b.png', '/a%20b.png'],
    ['/é/猫.png?q=ü', '/%C3%A9/%E7%8C%AB.png?q=%C3%BC'],
    ['/a%20b%2Fc+d', '/a%20b%2Fc+d'],
  ])('to the scheme-relative %s is encoded once', async (location, path) => {
    const target = await startOrigin(image)
    const reply = `HTTP/1.1 302 Found\r\nLocation: //127.0.0.1:${target.port}${location}\r\nContent-Length: 0\r\n\r\n`
    const origin = await startRawOrigin((socket) => socket.write(reply))
    await (await startTestService()).info(origin.url)
    expect(target.requests.map(({ url }) => url)).toEqual([path])
  })

  test('is not walked again for a later range', async () => {
    const file = serving(tiff({ width: 3, height: 4, directoryAt: 100_000 }))
    const origin = await startOrigin(routes({ '/a': redirect('/b'), '/b': file }))
    await (await startTestService()).info(`${origin.url}/a`)
    expect(origin.requests.map(({ url }) => url)).toEqual(['/a', '/b', '/b'])
  })

  test.each([
    ['without a Location', status(302), 'missing'],
    ['to another scheme', redirect('file:///etc/hostname'), '"file:"'],
    ['to a data: URL', redirect('data:,x'), '"data:"'],
    ['to nonsense', redirect('http://[x'), 'not valid'],
    ['in a loop', redirect('/again'), 'loop'],
    [
      'without end',
      (request, response, n) => redirect(`/${n}`)(request, response),
      'IMGPEEK_MAX_REDIRECTS',
    ],
  ])('%s is a bad redirect', async (_, handler, cause) => {
    const origin = await startOrigin(handler)
    const { body } = await (await startTestService({ IMGPEEK_MAX_REDIRECTS: '3' })).info(origin.url)
    expect(body).toMatchObject({ code: 'bad_redirect', detail: expect.stringContaining(cause) })
    expect(origin.requests.length).toBeLessThan(5)
  })

  test('to itself with a cookie works, and the cookie ends with the lookup', async () => {
    const origin = await startOrigin((request, response) => {
      const setCookie = redirect(request.url, 302, { 'set-cookie': ['seen=1; Path=/', '=; junk'] })
      ;(request.headers.cookie === 'seen=1' ? image : setCookie)(request, response)
    })
    const service = await startTestService()
    expect((await service.info(`${origin.url}/a%E0`)).body.width).toBe(3)
    await service.info(`${origin.url}/b`)
    const cookies = origin.requests.map(({ headers }) => headers.cookie)
    expect(cookies).toEqual([undefined, 'seen=1', undefined, 'seen=1'])
  })

  test('takes credentials and cookies along within their origin only', async () => {
    const other = await startOrigin(image)
    const table = {
      '/b': redirect(`http://other.test:${other.port}/c`, 302, { 'set-cookie': 'a=1' }),
    }
    const origin = await startOrigin(routes(table))
    table['/a'] = redirect(`${origin.url}/b`)
    const service = await startTestService({}, { 'other.test': ['127.0.0.1'] })
    const { text } = await service.info(`http://ann:p%40ss@127.0.0.1:${origin.port}/a`)

    const basic = `Basic ${btoa('ann:p@ss')}`
    expect(origin.requests.map(({ headers }) => headers.authorization)).toEqual([basic, basic])
    expect(other.requests[0].headers).not.toHaveProperty('authorization')
    expect(other.requests[0].headers).not.toHaveProperty('cookie')
    expect(text).not.toContain('ann')
  })
})

test.each(['/a%2Fb%2Bc+d?z=1&a=%2F%2b+&a=2', '/a?', '//a/%7Eb'])(
  'the URL %s is sent as given',
  async (path) => {
    const origin = await startOrigin(image)
    const { body } = await (await startTestService()).info(origin.url + path)
    expect([origin.requests[0].url, body.url]).toEqual([path, origin.url + path])
  },
)
