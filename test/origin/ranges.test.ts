import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { jpeg, png, tiff } from '../support/builders/index.ts'
import {
  askedRange,
  inTurn,
  redirect,
  routes,
  sendPart,
  serving,
  status,
  whole,
} from '../support/handlers.ts'
import { eventually } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const SIZE = { width: 640, height: 480 }
const FAR_TIFF = tiff({ ...SIZE, directoryAt: 300_000 })
const OTHER_TIFF = tiff({ width: 11, height: 22, directoryAt: 400_000 })

async function probe(handler, { env, options } = {}) {
  const origin = await startOrigin(handler)
  const service = await startTestService(env)
  return { origin, service, ...(await service.info(`${origin.url}/image`, options)) }
}

describe('an origin with ranges', () => {
  test('gives a 20 MB JPEG in one small request', async () => {
    const file = jpeg({ ...SIZE, orientation: 6, bodyBytes: 20_000_000 })
    const { origin, service, body } = await probe(
      serving(file, { etag: '"a"', 'content-type': 'text/plain' }),
    )
    expect(body).toMatchObject({ format: 'jpeg', width: 480, height: 640, size: file.length })
    expect(body).toMatchObject({ url: `${origin.url}/image`, etag: '"a"' })
    expect(origin.ranges()).toEqual(['bytes=0-16383'])
    expect(origin.requests[0].headers).toMatchObject({
      'user-agent': expect.stringMatching(/^imgpeek\/\d/),
      accept: 'image/*,*/*;q=0.8',
      'accept-encoding': 'identity',
    })
    expect(await service.metric('imgpeek_origin_bytes_total')).toBe(16_384)
  })

  test('gives a 20 MB TIFF with its directory at the end in two, on one connection', async () => {
    const file = tiff({ ...SIZE, directoryAt: 20_000_000 })
    const { origin, body } = await probe(serving(file, { etag: '"a"' }))
    expect(body).toMatchObject(SIZE)
    // The second starts 4 KiB early, since values often lie just before the directory.
    expect(origin.ranges()).toEqual(['bytes=0-16383', `bytes=19995904-${file.length - 1}`])
    expect(origin.requests[1].headers['if-range']).toBe('"a"')
    expect(origin.connections).toBe(1)
  })

  test('reads further ahead through megabytes of metadata', async () => {
    const { origin, body } = await probe(serving(jpeg({ ...SIZE, metadataBytes: 3_000_000 })))
    expect(body).toMatchObject(SIZE)
    expect(origin.requests.length).toBeLessThan(9)
  })

  test('serves one image after another on one connection', async () => {
    const { origin, service } = await probe(serving(jpeg({ ...SIZE, bodyBytes: 100_000 })))
    for (let n = 0; n < 30; n++) await service.info(`${origin.url}/${n}`)
    expect([origin.requests.length, origin.connections]).toEqual([31, 1])
  })

  test('is never sent a weak ETag in If-Range', async () => {
    const { origin, body } = await probe(serving(FAR_TIFF, { etag: 'W/"a"' }))
    expect(body).toMatchObject({ ...SIZE, etag: 'W/"a"' })
    expect(origin.requests[1].headers).not.toHaveProperty('if-range')
  })

  test('may repeat its ETag header', async () => {
    const { body } = await probe(serving(png(SIZE), { etag: ['"a"', '"b"'] }))
    expect(body.etag).toBe('"a"')
  })

  test('gives a whole structure in large pieces', async () => {
    const file = Buffer.concat([jpeg({ ...SIZE, bodyBytes: 12_000_000 }), Buffer.alloc(99)])
    const { origin, body } = await probe(serving(file), { options: { detail: 'full' } })
    expect(body).toMatchObject({ complete: true, frames: 1, trailingBytes: 99, size: file.length })
    expect(origin.requests.length).toBeLessThan(4)
  })

  test('is not asked past the end of a truncated file', async () => {
    const { origin, body } = await probe(serving(FAR_TIFF.subarray(0, 100_000)))
    expect([body.code, origin.requests.length]).toEqual(['truncated_image', 1])
  })
})

describe('an origin with faulty ranges', () => {
  const part = (change, options) => (request, response) => {
    const range = askedRange(request, FAR_TIFF.length)
    if (range) sendPart(response, FAR_TIFF, change(range), options)
    else whole(FAR_TIFF)(request, response)
  }
  const asAsked = (range) => range

  test.each([
    ['ignores Range', whole(FAR_TIFF)],
    ['ignores the second Range', inTurn(serving(FAR_TIFF), whole(FAR_TIFF))],
    ['starts early', part(([first, last]) => [Math.max(0, first - 1000), last])],
    ['starts late', part(([first, last]) => [first + 2, last])],
    ['always sends the first part', part(() => [0, 16_383])],
    ['sends all the rest', part(([first]) => [first, FAR_TIFF.length - 1])],
    ['sends 1,000 bytes at most', part(([first, last]) => [first, Math.min(last, first + 999)])],
    ['sends a byte at a time', part(([first]) => [first, first])],
    ['sends parts under a 200', part(asAsked, { code: 200 })],
    ['has a broken Content-Range', part(asAsked, { headers: { 'content-range': 'bytes' } })],
    [
      'states another length than it sends',
      part(asAsked, { headers: { 'content-range': 'bytes 0-9/10' } }),
    ],
    ['states a total inside the range', part(asAsked, { total: 5 })],
    ['refuses the first range with 416', inTurn(status(416), whole(FAR_TIFF))],
    [
      'always says 206, for the whole file',
      (_, response) => sendPart(response, FAR_TIFF, [0, FAR_TIFF.length - 1]),
    ],
  ])('%s', async (_, handler) => {
    expect((await probe(handler)).body).toMatchObject({ ...SIZE, size: FAR_TIFF.length })
  })

  const withoutTotal = (file) => (request, response) => {
    const range = askedRange(request, file.length)
    if (range[0] >= file.length) response.writeHead(416).end()
    else sendPart(response, file, range, { total: '*' })
  }

  test('without a total leaves the size unknown, which breaks maxBytes', async () => {
    const { body } = await probe(withoutTotal(FAR_TIFF), { options: { maxBytes: 1e9 } })
    expect(body.info).toMatchObject(SIZE)
    expect(body.violations).toEqual([{ rule: 'maxBytes', limit: 1e9, actual: null }])
  })

  test('without a total is read to its end for trailingBytes', async () => {
    const file = Buffer.concat([png(SIZE), Buffer.alloc(1_500_000)])
    const { body } = await probe(withoutTotal(file), { options: { detail: 'full' } })
    expect(body).toMatchObject({ trailingBytes: 1_500_000, size: file.length })
  })

  test('that answers 416 past the start has a truncated file', async () => {
    const { body } = await probe(withoutTotal(FAR_TIFF.subarray(0, 100_000)))
    expect(body.code).toBe('truncated_image')
  })

  test('that only ever sends the wrong part has failed', async () => {
    const { body } = await probe((_, response) => sendPart(response, FAR_TIFF, [50, 99]))
    expect(body).toMatchObject({ code: 'origin_failed', originStatus: 206 })
  })

  test('that ignores Range is dropped once it has answered', async () => {
    const file = jpeg({ ...SIZE, bodyBytes: 50_000_000 })
    const { origin, service, body } = await probe(whole(file))
    expect(body).toMatchObject({ ...SIZE, size: file.length })
    await eventually(() => expect(origin.sockets.size).toBe(0))
    expect(await service.metric('imgpeek_origin_bytes_total')).toBeLessThan(5_000_000)
  })

  test('that ignores Range is read only within the budget', async () => {
    const { body } = await probe(whole(FAR_TIFF), { env: { IMGPEEK_MAX_READ_BYTES: '100000' } })
    expect(body).toMatchObject({
      code: 'read_limit',
      detail: expect.stringContaining('IMGPEEK_MAX_READ_BYTES'),
    })
  })
})

describe('a file that is replaced between two ranges', () => {
  const withoutIfRange = (headers) => (request, response) =>
    serving(FAR_TIFF, headers)({ headers: { range: request.headers.range } }, response)

  test.each([
    ['a strong ETag', { etag: '"a"' }, { etag: '"b"' }],
    ['a weak ETag', { etag: 'W/"a"' }, { etag: 'W/"b"' }],
    [
      'Last-Modified',
      { 'last-modified': new Date(0).toUTCString() },
      { 'last-modified': new Date().toUTCString() },
    ],
    ['its length alone', {}, {}],
  ])('is told by %s, and read anew', async (_, before, after) => {
    const { body } = await probe(inTurn(serving(FAR_TIFF, before), serving(OTHER_TIFF, after)))
    expect(body).toMatchObject({
      width: 11,
      height: 22,
      size: OTHER_TIFF.length,
      ...(after.etag && after),
    })
  })

  test('is read anew when it has shrunk below the second range', async () => {
    const { body } = await probe(inTurn(serving(FAR_TIFF), serving(png({ width: 3, height: 4 }))))
    expect(body).toMatchObject({ format: 'png', width: 3 })
  })

  test.each([
    ['a weak ETag', (count) => serving(FAR_TIFF, { etag: `W/"${count}"` })],
    [
      'Last-Modified',
      (count) => withoutIfRange({ 'last-modified': new Date(count * 1000).toUTCString() }),
    ],
    ['a strong ETag, ignoring If-Range', (count) => withoutIfRange({ etag: `"${count}"` })],
    ['a 412', (count) => (count % 2 ? serving(FAR_TIFF, { etag: '"a"' }) : status(412))],
  ])('in seeming only, by replicas with %s, is at last read in one piece', async (_, replica) => {
    const { origin, body } = await probe((request, response, count) =>
      replica(count)(request, response),
    )
    expect(body).toMatchObject({ ...SIZE, size: FAR_TIFF.length })
    expect(origin.ranges().map(Boolean)).toEqual([true, true, true, true, false])
  })
})

describe('an origin that refuses a request with Range', () => {
  const refusing = (code, others) => (request, response) =>
    (request.headers.range ? status(code) : others)(request, response)
  const hadRange = (origin) => origin.ranges().map(Boolean)

  test.each([400, 403, 405, 406, 501])('with %i is asked without, then and after', async (code) => {
    const { origin, service, body } = await probe(refusing(code, whole(FAR_TIFF)))
    expect(body).toMatchObject(SIZE)
    expect((await service.info(`${origin.url}/next`)).body).toMatchObject(SIZE)
    expect(hadRange(origin)).toEqual([true, false, false])
  })

  test('with 404 is believed', async () => {
    const { origin, body } = await probe(refusing(404, whole(FAR_TIFF)))
    expect([body.originStatus, hadRange(origin)]).toEqual([404, [true]])
  })

  test('and without it too is not asked twice again', async () => {
    const { origin, service } = await probe(status(403))
    expect((await service.info(`${origin.url}/next`)).body.originStatus).toBe(403)
    expect(hadRange(origin)).toEqual([true, false, true])
  })

  test('is not given up on because its first file was missing', async () => {
    const files = routes({ '/next': whole(FAR_TIFF) })
    const { origin, service, body } = await probe(refusing(403, files))
    expect(body.originStatus).toBe(404)
    expect((await service.info(`${origin.url}/next`)).body).toMatchObject(SIZE)
  })

  test('for some files keeps its ranges for the others', async () => {
    const script = refusing(403, whole(FAR_TIFF))
    const file = serving(png(SIZE))
    const { origin, service } = await probe(routes({ '/image': file, '/b': script, '/c': file }))
    expect((await service.info(`${origin.url}/b`)).body).toMatchObject(SIZE)
    await service.info(`${origin.url}/c`)
    expect(hadRange(origin)).toEqual([true, true, false, true])
  })

  test('is judged apart from the origin that redirects to it', async () => {
    const last = await startOrigin(refusing(501, whole(FAR_TIFF)))
    const { origin, service } = await probe(redirect(last.url))
    expect((await service.info(`${origin.url}/next`)).body).toMatchObject(SIZE)
    expect([hadRange(origin), hadRange(last)]).toEqual([
      [true, true],
      [true, false, false],
    ])
  })
})

describe('an origin that compresses', () => {
  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['deflate', deflateRawSync],
    ['br', brotliCompressSync],
    ['gzip, br', (file) => brotliCompressSync(gzipSync(file))],
  ])('with %s is inflated, and its length is not the size', async (coding, compress) => {
    const file = jpeg({ ...SIZE, metadataBytes: 200_000, bodyBytes: 200_000 })
    for (const serve of [whole, serving]) {
      const { body } = await probe(serve(compress(file), { 'content-encoding': coding }))
      expect(body).toMatchObject(SIZE)
      expect(body).not.toHaveProperty('size')
    }
  })

  test('is held to the budget after inflating', async () => {
    const bomb = gzipSync(tiff({ ...SIZE, directoryAt: 30_000_000 }))
    const env = { IMGPEEK_MAX_READ_BYTES: '1000000' }
    expect((await probe(whole(bomb, { 'content-encoding': 'gzip' }), { env })).body.code).toBe(
      'read_limit',
    )
  })

  test('has failed when the data is not what it says', async () => {
    const { body } = await probe(whole(png(SIZE), { 'content-encoding': 'gzip' }))
    expect(body).toMatchObject({ code: 'origin_failed', detail: expect.stringContaining('gzip') })
  })

  test('times out when it stalls', async () => {
    const stall = (_, response) =>
      response
        .writeHead(200, { 'content-encoding': 'gzip' })
        .write(gzipSync(FAR_TIFF).subarray(0, 40))
    const { body } = await probe(stall, { env: { IMGPEEK_TIMEOUT_MS: '300' } })
    expect(body.code).toBe('origin_timeout')
  })

  test('in name only is read as it is', async () => {
    const { body } = await probe(serving(png(SIZE), { 'content-encoding': 'UTF-8' }))
    expect(body).toMatchObject(SIZE)
  })
})
