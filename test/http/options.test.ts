import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { jpeg, png } from '../support/builders/index.ts'
import { serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 30, height: 40 })

describe('a bad option is a 400 that names it', () => {
  test.each([
    ['maxbytes=5', 'maxbytes'],
    ['__proto__=5', '__proto__'],
    ['maxBytes=5&maxBytes=6', 'maxBytes'],
    ['maxBytes=10MB', 'maxBytes'],
    ['maxBytes=1e6', 'maxBytes'],
    ['minWidth=-1', 'minWidth'],
    ['maxPixels=', 'maxPixels'],
    ['allow=', 'allow'],
    ['allow=png,jepg', 'jepg'],
    ['intact', 'intact'],
    ['intact=yes', 'intact'],
    ['detail=all', 'detail'],
    ['include=exif', 'include'],
    ['include=hasLocation', 'include'],
    ['also=audio', 'also'],
    ['also=', 'also'],
    ['column=', 'column'],
    ['maxFrames=many', 'maxFrames'],
    ['maxDuration=-1', 'maxDuration'],
    ['maxDuration=1m', 'maxDuration'],
    ['minAspectRatio=3:0', 'minAspectRatio'],
    ['minAspectRatio=0', 'minAspectRatio'],
    ['maxAspectRatio=1:2:3', 'maxAspectRatio'],
    ['maxAspectRatio=3:', 'maxAspectRatio'],
    ['codecs=h264,avc1', 'avc1'],
    ['separator=ab', 'separator'],
    ['heading=first', 'heading'],
    ['contentType=image/png', 'contentType'],
    ['allow=%zz', 'allow'],
    ['etag=a', 'etag'],
    ['url=http://a.test/', 'url'],
  ])('%s', async (query, name) => {
    const service = await startTestService()
    for (const path of ['/info', '/batch']) {
      const { body } = await service.call('POST', `${path}?${query}`, { body: PNG })
      expect(body).toMatchObject({
        code: 'invalid_request',
        detail: expect.stringContaining(`"${name}"`),
      })
    }
  })
})

test.each([
  ['True', 422],
  ['1', 422],
  ['FALSE', 200],
  ['0', 200],
])('a flag may be spelt %s', async (intact, status) => {
  const service = await startTestService()
  expect((await service.upload(PNG.subarray(0, -1), { intact })).status).toBe(status)
})

test('a list may be repeated, which joins its values', async () => {
  const query = 'allow=gif&allow=jpeg,webp&include=tags&include=color&also=raw&also=video'
  const { body } = await (await startTestService()).call('POST', `/info?${query}`, { body: PNG })
  expect(body.violations[0].limit).toEqual(['gif', 'jpeg', 'webp'])
  expect(body.info).toHaveProperty('color')
})

test('column is only for a table', async () => {
  const service = await startTestService()
  const form = new Response(new FormData())
  const init = { headers: Object.fromEntries(form.headers) }
  expect((await service.upload(PNG, { column: 'url' })).body.detail).toContain('"column"')
  expect((await service.batch('a', { column: 'url' }, init)).body.detail).toContain('not in a form')
})

describe('url', () => {
  test('is required, and an unencoded & in it probes nothing', async () => {
    const origin = await startOrigin(serving(PNG))
    const service = await startTestService()
    expect((await service.call('GET', '/info')).body.detail).toContain('"url"')
    expect((await service.call('GET', `/info?url=${origin.url}/a?w=1&h=2`)).body.detail).toMatch(
      /"h".*%26/,
    )
    expect(origin.requests).toEqual([])
  })

  test('is decoded once, and keeps its plus when pasted', async () => {
    const origin = await startOrigin(serving(PNG))
    const service = await startTestService()
    await service.call('GET', `/info?url=${origin.url}/a+b%252F?c=d`)
    await service.call('GET', `/info?url=${encodeURIComponent(origin.url)}/a+b%2B`)
    expect(origin.requests.map(({ url }) => url)).toEqual(['/a+b%2F?c=d', '/a%20b+'])
  })

  test.each([
    'a.test/a.png',
    '/a.png',
    'ftp://a.test/',
    'file:///etc/hostname',
    'http://',
    'http://ann:secret@a.test:99999/',
    `http://a.test/${'a'.repeat(20_000)}`,
    'data:image/png',
    'data:,',
    'data:image/png;base64,@@@',
  ])('that is not usable is refused (%#)', async (url) => {
    const { body, text } = await (await startTestService()).info(url)
    expect(body.code).toBe('invalid_url')
    expect(text).not.toContain('secret')
  })

  test('may hold the image itself', async () => {
    const service = await startTestService()
    const base64 = await service.call(
      'GET',
      `/info?url=data:image/gif;base64,${PNG.toString('base64')}`,
    )
    expect(base64).toMatchObject({ cache: 'fwd=bypass', body: { format: 'png', size: PNG.length } })
    const svg =
      'data:image/svg+xml,%3Csvg fill="#fff" width="7" height="8" xmlns="http://www.w3.org/2000/svg"/>'
    expect((await service.info(svg)).body).toMatchObject({ width: 7, height: 8 })
  })
})

describe('rules', () => {
  test('list every violation beside the answer, for an upload, a cached URL and a batch item', async () => {
    const origin = await startOrigin(serving(PNG, { 'content-type': 'image/JPEG; q=1' }))
    const service = await startTestService()
    const rules = { allow: 'JPG, image/gif', maxBytes: 10, maxHeight: 40, matchDeclared: true }
    await service.info(origin.url)
    const problems = [
      (await service.upload(PNG, rules, { headers: { 'content-type': 'image/jpeg' } })).body,
      (await service.info(origin.url, rules)).body,
      (await service.batch([origin.url], rules)).body.results[0].error,
    ]
    for (const { code, info, violations } of problems) {
      expect([code, info.width]).toEqual(['rejected', 30])
      expect(violations).toEqual([
        { rule: 'allow', limit: ['jpeg', 'gif'], actual: 'png' },
        { rule: 'maxBytes', limit: 10, actual: PNG.length },
        { rule: 'matchDeclared', limit: 'image/jpeg', actual: 'png' },
      ])
    }
    expect(origin.requests).toHaveLength(1)
  })

  test('intact passes a whole file, and neither a cut one nor one that cannot be walked', async () => {
    const service = await startTestService()
    const whole = jpeg({ width: 3, height: 4, bodyBytes: 200_000 })
    const check = async (bytes) => (await service.upload(bytes, { intact: true })).body
    expect(await check(Buffer.concat([whole, Buffer.from('PK')]))).toMatchObject({
      complete: true,
      trailingBytes: 2,
    })
    expect((await check(whole.subarray(0, 150_000))).violations).toEqual([
      { rule: 'intact', limit: true, actual: false },
    ])
    expect((await check('P5 1 1 255 x')).detail).toContain('not checkable')
  })

  test('take the name of a plain body from filename, and refuse it with a form', async () => {
    const service = await startTestService()
    const named = (filename, init) => service.upload(PNG, { matchDeclared: true, filename }, init)
    expect((await named('a.png')).status).toBe(200)
    expect((await named('a.php')).body.violations).toEqual([
      { rule: 'matchDeclared', limit: '.php', actual: 'png' },
    ])
    const headers = { 'content-type': 'multipart/form-data; boundary=x' }
    expect((await named('a.png', { headers })).body.detail).toContain('"filename"')
  })

  test('take an unescaped image/svg+xml', async () => {
    const service = await startTestService()
    const { body } = await service.call('POST', '/info?allow=image/svg+xml', { body: PNG })
    expect(body.violations[0].limit).toEqual(['svg'])
  })
})

describe('also', () => {
  const CLIP = readFileSync(new URL('../fixtures/media/clip.mp4', import.meta.url))

  /** The answer or the problem, from each route that reads a file. */
  async function askEveryRoute(file, options) {
    const origin = await startOrigin(serving(file))
    const service = await startTestService()
    const form = new FormData()
    form.append('file', new Blob([file]), 'name')
    const encoded = new Response(form)
    const init = { headers: Object.fromEntries(encoded.headers) }
    const formBytes = Buffer.from(await encoded.arrayBuffer())
    const itemOf = ({ body }) => body.results[0].info ?? body.results[0].error
    return [
      (await service.info(origin.url, options)).body,
      (await service.upload(file, options)).body,
      (await service.upload(formBytes, options, init)).body,
      itemOf(await service.batch([origin.url], options)),
      itemOf(await service.batch(formBytes, options, init)),
    ]
  }

  test.each([
    { also: 'video' },
    { allow: 'png,mp4' },
    { allow: 'Video', maxDuration: 30.5, codecs: 'vp9,H264' },
  ])('as %j admits a video', async (options) => {
    for (const answer of await askEveryRoute(CLIP, options)) {
      expect(answer).toMatchObject({ format: 'mp4', duration: expect.any(Number) })
    }
  })

  test('a video is held to its own rules and to the aspect ratio', async () => {
    const rules = { allow: 'video', minAspectRatio: '9:1', maxDuration: 0.01, codecs: 'av1' }
    for (const { info, violations } of await askEveryRoute(CLIP, rules)) {
      expect(violations).toEqual([
        { rule: 'minAspectRatio', limit: 9, actual: info.width / info.height },
        { rule: 'maxDuration', limit: 0.01, actual: info.duration },
        { rule: 'codecs', limit: ['av1'], actual: 'h264' },
      ])
    }
  })

  test.each([
    ['video/mp4', CLIP],
    ['application/pdf', Buffer.from('%PDF-1.7\n%%EOF\n')],
  ])('without it, a refusal says that it detected %s', async (detected, file) => {
    for (const answer of await askEveryRoute(file, { also: 'raw' })) {
      expect(answer).toMatchObject({ code: 'unsupported_format', detected })
    }
  })
})
