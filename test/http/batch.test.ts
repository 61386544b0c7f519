import { expect, test } from 'vitest'
import { png, pngChunk } from '../support/builders/index.ts'
import { routes, serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const DATA_URL = `data:;base64,${PNG.toString('base64')}`

test('results come in input order with an error per item, and a repeated URL is fetched once', async () => {
  const origin = await startOrigin(routes({ '/a': serving(PNG, { 'cache-control': 'no-store' }) }))
  const service = await startTestService()
  const urls = [`${origin.url}/a`, `${origin.url}/gone`, 'nonsense', DATA_URL, `${origin.url}/a`]
  const { results } = (await service.batch(urls)).body

  expect(results.map(({ index, url }) => [index, url])).toEqual([...urls.entries()])
  expect(results.map(({ info, error }) => info?.width ?? error.code)).toEqual([
    3,
    'origin_rejected',
    'invalid_url',
    3,
    3,
  ])
  expect(origin.requests).toHaveLength(2)
  expect(service.logs.at(-1)).toMatchObject({ items: 5, failedItems: 2, originRequests: 2 })
})

test('an item does not repeat credentials', async () => {
  const origin = await startOrigin(serving(PNG))
  const { body } = await (await startTestService()).batch([
    origin.url.replace('//', '//ann:s@cret@'),
  ])
  expect(body.results[0]).toMatchObject({ url: origin.url, info: { width: 3 } })
})

test('column chooses among the columns of a table', async () => {
  const service = await startTestService()
  const table = 'id,thumbnail,original\n1,http://a.test/small,http://a.test/large\n'
  const init = { headers: { 'content-type': 'text/csv' } }
  const urlsIn = async (column) =>
    (await service.batch(table, { column }, init)).body.results.map(({ url }) => url)
  expect(await urlsIn('original')).toEqual(['http://a.test/large'])
  expect(await urlsIn('2')).toEqual(['http://a.test/small'])
  expect((await service.batch(table, {}, init)).body.detail).toMatch(/thumbnail.*original/)
})

test('an empty list gives an empty one', async () => {
  const service = await startTestService()
  expect((await service.batch([])).body).toEqual({ results: [] })
  expect(
    (await service.batch([], {}, { headers: { accept: 'application/x-ndjson' } })).body,
  ).toEqual([])
})

test.each([
  ['UTF-8 with a mark', (text) => Buffer.from(`\ufeff${text}`)],
  ['UTF-16LE with a mark', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(text, 'utf16le').swap16()],
])('JSON in %s is read', async (_, encode) => {
  const { body } = await (await startTestService()).batch(
    encode(JSON.stringify({ urls: [DATA_URL] })),
  )
  expect(body.results[0].info.width).toBe(3)
})

test.each([
  ['', 'no body'],
  ['{"urls": ["http://ann:secret@a.test"', 'not valid JSON'],
  ['{}', 'no "urls" list'],
  ['[{}]', 'urls[0]'],
  ['// mine\n["a"]', 'not valid JSON'],
  ['["a"] x', 'not valid JSON at position 6'],
  ['["a\\x"]', 'not valid JSON'],
  ['{"urls": ["a"], "urls": []}', 'twice'],
  ['{"urls": "http://a.test"}', 'no "urls" list'],
  ['{"urls": ["a", null]}', 'urls[1]'],
  ['{"urls": [], "maxBytes": 5}', '"maxBytes"'],
])('the body %s is refused', async (text, cause) => {
  const { body } = await (await startTestService()).batch(text)
  expect(body).toMatchObject({ code: 'invalid_request', detail: expect.stringContaining(cause) })
  expect(body.detail).not.toContain('secret')
})

test('a batch is limited in items and in bytes', async () => {
  const service = await startTestService({ IMGPEEK_MAX_BATCH: '2' })
  expect((await service.batch(['a', 'b'])).status).toBe(200)
  expect((await service.batch(['a', 'b', 'c'])).body.detail).toContain('IMGPEEK_MAX_BATCH')
  expect((await service.batch(['a'.repeat(17_000_000)])).body.code).toBe('too_large')
})

test('items that there is no memory for are logged and counted as refused', async () => {
  const xmp = `<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/">${Array.from(
    { length: 50 },
    (_, n) => `<dc:a${n}>${'x'.repeat(1000)}</dc:a${n}>`,
  ).join('')}</rdf:Description>`
  const text = pngChunk('iTXt', `XML:com.adobe.xmp\0\0\0\0\0${xmp}`)
  const origin = await startOrigin(
    serving(Buffer.concat([PNG.subarray(0, 33), text, PNG.subarray(33)])),
  )
  const service = await startTestService()
  const { results } = (await service.batch(Array(1000).fill(origin.url), { include: 'tags' })).body
  const refused = results.filter(({ error }) => error?.code === 'overloaded').length

  expect(refused).toBeGreaterThan(0)
  expect(service.logs.at(-1)).toMatchObject({ failures: { overloaded: refused } })
  const count = (code) => service.metric(`imgpeek_answers_total{source="url",code="${code}"}`)
  expect([await count('ok'), await count('overloaded')]).toEqual([1000 - refused, refused])
})

test('the files of a form that is refused as a whole are not counted', async () => {
  const service = await startTestService({ IMGPEEK_MAX_BATCH: '2' })
  const part = `--b\r\nContent-Disposition: form-data; name="a"; filename="a"\r\n\r\ntext\r\n`
  const headers = { 'content-type': 'multipart/form-data; boundary=b' }
  expect((await service.batch(`${part.repeat(3)}--b--\r\n`, {}, { headers })).status).toBe(413)
  expect(service.logs.at(-1)).not.toHaveProperty('failures')
  expect((await service.call('GET', '/metrics')).text).not.toMatch(/^imgpeek_answers_total/m)
})
