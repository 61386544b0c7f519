import { hash } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { inTurn, redirect, serving, status } from '../support/handlers.ts'
import { startOrigin, startRawOrigin } from '../support/origin.ts'
import { freePort } from '../support/ports.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const NDJSON = { headers: { accept: 'application/x-ndjson' } }

const requestLines = ({ logs }) => logs.filter(({ msg }) => msg === 'request')
const hashOf = (url) => hash('sha256', url).slice(0, 16)

async function postForm(service, target, files) {
  const form = new FormData()
  for (const [name, bytes, type] of files) form.append('file', new Blob([bytes], { type }), name)
  const encoded = new Response(form)
  const body = Buffer.from(await encoded.arrayBuffer())
  return service.call('POST', target, { body, headers: Object.fromEntries(encoded.headers) })
}

test("a line has the caller's address, and the place of its key", async () => {
  const service = await startTestService({ IMGPEEK_API_KEYS: 'a,b', IMGPEEK_METRICS_KEY: 'm' })
  for (const key of ['b', 'a', 'm', 'wrong']) {
    await service.call('GET', '/metrics', { headers: { authorization: `Bearer ${key}` } })
  }
  expect(requestLines(service).map(({ key, client }) => [key, client])).toEqual(
    [2, 1, undefined, undefined].map((key) => [key, '127.0.0.1']),
  )
})

test('a failed URL is logged with its hash as it was sent, and with the message', async () => {
  const origin = await startOrigin(inTurn(status(404), serving(PNG)))
  const service = await startTestService()
  const url = `HTTP://ann:pw@127.0.0.1:${origin.port}/a/../café +.png?b=%41#c`
  const { body } = await service.info(url)
  await service.info(origin.url)
  const [failed, answered] = requestLines(service)
  expect(failed).toMatchObject({ urlHash: hashOf(url), detail: body.detail })
  expect(answered).not.toHaveProperty('urlHash')
})

test('a failure that a stale answer hides has the hash too', async () => {
  const stale = serving(PNG, { 'cache-control': 'max-age=0, stale-if-error=600', etag: '"a"' })
  const origin = await startOrigin(inTurn(stale, status(500)))
  const service = await startTestService()
  for (const _ of [1, 2]) await service.info(origin.url)
  expect(requestLines(service)[1]).toMatchObject({ code: 'ok', urlHash: hashOf(origin.url) })
})

test('a refused upload is logged with the rules that it broke, or with what it is', async () => {
  const service = await startTestService()
  await service.upload(PNG, { maxWidth: 1, maxHeight: 9, allow: 'gif' })
  await service.upload('%PDF-1.7\n'.padEnd(100))
  const { body } = await service.upload(PNG.subarray(0, 18))
  const [rejected, unsupported, truncated] = requestLines(service)
  expect(rejected.rules.sort()).toEqual(['allow', 'maxWidth'])
  expect(unsupported.detail).toContain('application/pdf')
  expect(truncated).toMatchObject({ code: 'truncated_image', detail: body.detail })
})

test.each([{}, NDJSON])("a batch's line describes its first five failures (%j)", async (init) => {
  const origin = await startOrigin(inTurn(status(410), serving(PNG)))
  const service = await startTestService()
  const gone = origin.url.replace('//', '//ann:pw@')
  await service.batch([gone], {}, init)
  const urls = Array.from({ length: 9 }, (_, n) => `${origin.url}/${n}`)
  await service.batch(urls, { maxWidth: 1 }, init)

  const [one, many] = requestLines(service).map(({ firstFailures }) => firstFailures)
  expect(one).toEqual([
    {
      index: 0,
      code: 'origin_rejected',
      host: '127.0.0.1',
      originStatus: 410,
      urlHash: hashOf(gone),
      detail: 'The origin answered 410 Gone.',
    },
  ])
  expect(many).toHaveLength(5)
  for (const item of many) {
    expect(item).toMatchObject({ urlHash: hashOf(urls[item.index]), rules: ['maxWidth'] })
  }
})

test("a form's failed files are described by their place", async () => {
  const service = await startTestService()
  await postForm(service, '/batch?maxWidth=3', [
    ['a.png', PNG],
    ['b.png', png({ width: 4, height: 4 })],
  ])
  expect(requestLines(service)[0].firstFailures).toEqual([
    { index: 1, code: 'rejected', rules: ['maxWidth'] },
  ])
})

test('a URL that is pending is counted, but is no failure', async () => {
  const origin = await startOrigin(() => {})
  const service = await startTestService({ IMGPEEK_TIMEOUT_MS: '600000' })
  await service.info(origin.url, { wait: 0 })
  await service.batch([origin.url], { wait: 0 })
  const lines = requestLines(service)
  expect(lines).toMatchObject([{ status: 202, code: 'pending' }, { items: 1 }])
  expect(JSON.stringify(lines)).not.toMatch(/urlHash|detail|failedItems/)
  expect(await service.metric('imgpeek_answers_total{source="url",code="pending"}')).toBe(2)
})

describe('text that is marked', () => {
  const MARK = 'zqxj'
  const expectNoMark = (service) => expect(JSON.stringify(service.logs)).not.toMatch(/zqxj/i)
  const codesIn = (service) => new Set(requestLines(service).map(({ code }) => code))

  test('in a URL, or in what an origin sends back, never reaches the log', async () => {
    const marked = { 'content-type': `text/${MARK}`, etag: `"${MARK}"`, 'set-cookie': `a=${MARK}` }
    const handlers = [
      (_request, response) => response.writeHead(404, MARK, marked).end(MARK),
      (_request, response) => response.writeHead(503, MARK, { 'retry-after': MARK }).end(MARK),
      serving(Buffer.from(`<html>${MARK}`.padEnd(100)), marked),
      serving(Buffer.from(MARK.repeat(30)), marked),
      serving(PNG, marked),
      serving(PNG.subarray(0, 18), marked),
      serving(png({ width: 0, height: 0 }), marked),
      serving(PNG, { 'content-encoding': `gzip, ${MARK}` }),
      serving(PNG, { 'content-encoding': 'gzip' }),
      status(206, { 'content-range': MARK }),
      redirect(`${MARK}://a/${MARK}`),
      redirect(`http://[${MARK}`),
      redirect(`/${MARK}`),
      redirect(`http://${MARK}:${MARK}@127.0.0.2/${MARK}`),
      redirect(`http://gone.test/${MARK}`),
    ]
    const origins = await Promise.all([
      ...handlers.map((handler) => startOrigin(handler)),
      startRawOrigin((socket) => socket.end(`${MARK}\r\n\r\n`)),
      startRawOrigin((socket) => socket.end(`HTTP/1.1 200 OK\r\nContent-Length: ${MARK}\r\n\r\n`)),
    ])
    const silent = await startOrigin(() => {})
    const at = (port, scheme = 'http') =>
      `${scheme}://${MARK}:${MARK}@127.0.0.1:${port}/${MARK}.${MARK}?${MARK}#${MARK}`
    const urls = [
      ...origins.map(({ port }) => at(port)),
      at(origins[0].port, 'https'),
      at(await freePort()),
      MARK,
      `${MARK}:${MARK}@a.test`,
      `s3://bucket/${MARK}`,
      `data:${MARK}`,
      `data:text/${MARK},${MARK.repeat(30)}`,
      `data:image/${MARK};base64,${PNG.toString('base64')}`,
    ]
    const service = await startTestService()
    for (const url of urls) {
      await service.info(url, { matchDeclared: true })
      await service.batch([url], { matchDeclared: true })
    }
    await service.info(at(silent.port), { timeout: 200, etag: MARK })
    await service.purge(`${MARK}:a`)

    expectNoMark(service)
    expect([...codesIn(service)]).toEqual(
      expect.arrayContaining([
        ...['origin_rejected', 'origin_failed', 'origin_unreachable', 'bad_redirect', 'rejected'],
        ...['forbidden_address', 'invalid_url', 'unsupported_format', 'truncated_image'],
        'corrupt_image',
      ]),
    )
  })

  test('in a request that is refused never reaches the log', async () => {
    const service = await startTestService()
    const options = ['allow', 'include', 'detail', 'maxWidth', 'codecs', 'filename', MARK]
    for (const name of options) await service.upload(PNG, { [name]: MARK })
    await service.call('GET', `/info?${MARK}=%`)
    await service.call('GET', `/${MARK}`)
    await service.call('PUT', `/info?${MARK}`)
    await service.upload(PNG, {}, { headers: { 'content-encoding': MARK } })
    const declared = { headers: { 'content-type': `image/${MARK}` } }
    await service.upload(PNG, { matchDeclared: true }, declared)
    for (const route of ['/info', '/batch']) {
      for (const bytes of [PNG, MARK.repeat(30), PNG.subarray(0, 18)]) {
        const file = [`${MARK}.${MARK}`, bytes, `image/${MARK}`]
        await postForm(service, `${route}?matchDeclared=true`, [file])
      }
    }
    const gone = await startOrigin(status(404))
    const table = `${MARK}1,${MARK}2\nhttp://a.test/${MARK},http://b.test/${MARK}\n`
    await service.batch(table)
    await service.batch(table, { column: MARK })
    for (const list of [
      `{"${MARK}": []}`,
      `${gone.url}/a.png ${MARK}\n${gone.url}/b.png ${MARK}\n`,
      `${MARK}.test/${MARK}.png`,
      `id,url\n1,http://a.test/\n${MARK},${MARK},${MARK}\n`,
      `http://a.test/${MARK} http://b.test/${MARK}`,
    ]) {
      await service.batch(list)
    }
    const keyed = await startTestService({ IMGPEEK_API_KEYS: `${MARK}1` })
    await keyed.upload(PNG, {}, { headers: { authorization: `Bearer ${MARK}2` } })

    for (const each of [service, keyed]) expectNoMark(each)
    expect([...codesIn(service), ...codesIn(keyed)]).toEqual(
      expect.arrayContaining(['invalid_request', 'not_found', 'rejected', 'unauthorized']),
    )
  })
})
