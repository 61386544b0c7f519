import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { LineList } from '../../src/base/line-list.ts'
import { UnicodeDecoder } from '../../src/base/unicode.ts'
import { JsonList } from '../../src/http/uploads/json-list.ts'
import { png } from '../support/builders/index.ts'
import { serving } from '../support/handlers.ts'
import { createGate, eventually, openSocket } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const URLS = [`data:;base64,${PNG.toString('base64')}`, 'nonsense/é#1']
const MIB = 1024 * 1024

describe('a list is read the same', () => {
  const lines = URLS.join('\n')
  test.each([
    ['as a bare array', JSON.stringify(URLS), 'application/json'],
    ['as JSON under any type', `\n ${JSON.stringify({ urls: URLS }, null, 2)}\n`, 'text/plain'],
    ['a URL a line', lines, 'text/plain'],
    ['with comments', `# mine\r\n${URLS.join('\r\n\r\n')}\r\n`, 'text/uri-list'],
    ["under curl's type", `${lines}\n`, 'application/x-www-form-urlencoded'],
    ['from Notepad', `\ufeff${URLS.join(' \r\n')}\r\n\x1a`, 'text/plain'],
    ['in UTF-16', Buffer.from(`\ufeff${URLS.join('\t\r\n')}`, 'utf16le'), 'text/plain'],
    ['from a spreadsheet', `sep=;\r"${URLS[0]}"\r;;\r""\r${URLS[1]}\r`, 'text/csv'],
  ])('%s', async (_, text, type) => {
    const service = await startTestService()
    const { body } = await service.batch(text, {}, { headers: { 'content-type': type } })
    expect(body.results).toMatchObject([{ url: URLS[0], info: { width: 3 } }, { url: URLS[1] }])
  })

  function readInChunks(list, bytes, length) {
    const decoder = new UnicodeDecoder()
    const urls = []
    for (let at = 0; at < bytes.length; at += length) {
      urls.push(...list.push(decoder.decode(bytes.subarray(at, at + length))))
    }
    return [...urls, ...list.push(decoder.end()), ...list.end()]
  }
  const chunkLength = fc.integer({ min: 1, max: 20 })
  const encoding = fc.constantFrom('utf8', 'utf16le')

  test('however JSON is cut into chunks', () => {
    const urls = fc.array(fc.oneof(fc.string({ unit: 'binary' }), fc.string()))
    const property = fc.property(urls, chunkLength, encoding, (list, length, as) => {
      const bytes = Buffer.from(JSON.stringify({ urls: list }, null, 1), as)
      expect(readInChunks(new JsonList(), bytes, length)).toEqual(list)
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  })

  test('however lines are cut into chunks', () => {
    const urls = fc.array(fc.webUrl({ size: 'small' }), { minLength: 1 })
    const property = fc.property(urls, chunkLength, encoding, (list, length, as) => {
      const bytes = Buffer.from(list.map((url) => `"${url}""😀"`).join('\r\n'), as)
      expect(readInChunks(new LineList(), bytes, length)).toEqual(list.map((url) => `${url}"😀`))
    })
    fc.assert(property, { seed: 1, numRuns: 100 })
  })
})

test('JSON is taken exactly when JSON.parse makes a list of strings of it', () => {
  const token = fc.constantFrom(...'[]{},: \\', '"urls"', '"a"', '"\\u00e9"', '"', '1', '\n')
  const edits = fc.array(fc.tuple(fc.nat(20), fc.nat(3), token), { maxLength: 2 })
  const attempt = (read) => {
    try {
      return read()
    } catch {}
  }
  const property = fc.property(
    fc.constantFrom('{"urls":["a","b"]}', '["a"]'),
    edits,
    (from, list) => {
      const text = list.reduce(
        (t, [at, cut, put]) => t.slice(0, at) + put + t.slice(at + cut),
        from,
      )
      const parsed = attempt(() => JSON.parse(text))
      const urls =
        Array.isArray(parsed) || !parsed ? parsed : Object.keys(parsed).length === 1 && parsed.urls
      const isList = Array.isArray(urls) && urls.every((url) => typeof url === 'string')
      const reader = new JsonList()
      expect(attempt(() => [...reader.push(text), ...reader.end()])).toEqual(
        isList ? urls : undefined,
      )
    },
  )
  fc.assert(property, { seed: 1, numRuns: 5000 })
})

test('lines under a JSON type are not taken for URLs', async () => {
  const headers = { 'content-type': 'application/json' }
  const { body } = await (await startTestService()).batch("'[1]'", {}, { headers })
  expect(body.detail).toContain('not valid JSON')
})

test.each([
  ['[{},{},', 400],
  [`[${'"",'.repeat(1001)}`, 413],
  ['a\n'.repeat(1001), 413],
])('a list that cannot be a batch is refused before its end (%#)', async (start, status) => {
  const client = await openSocket((await startTestService()).url)
  client.socket.write(`POST /batch HTTP/1.1\r\nHost: a\r\nContent-Length: 9000000\r\n\r\n${start}`)
  await eventually(() => expect(client.received).toContain(`HTTP/1.1 ${status}`))
})

test('a long data: URL is decoded across its slices, and echoed whole', async () => {
  const file = Buffer.concat([PNG, Buffer.from('😀%'.repeat(60_000))])
  const urls = [
    `data:,${file.toString('hex').replace(/../g, '%$&')}`,
    `data:;base64,${file.toString('base64').replace(/.{75}/g, '$&%0A')}`,
    `data:,${PNG.toString('hex').replace(/../g, '%$&')}${'😀%'.repeat(60_000)}`,
  ]
  const { results } = (await (await startTestService()).batch(urls)).body
  expect(results.map(({ info }) => info.size)).toEqual(urls.map(() => file.length))
  expect(results.every(({ url }, index) => url === urls[index])).toBe(true)
})

test('of heavy lists that arrive together, some are served', async () => {
  const service = await startTestService()
  const answers = await Promise.all(
    Array.from({ length: 6 }, () => service.batch('x'.repeat(15 * MIB))),
  )
  expect(answers.filter(({ status }) => status === 200).length).toBeGreaterThanOrEqual(2)
})

test('the lists held at once are bounded, heavy ones leave room for others, and it is given back', async () => {
  const gate = createGate()
  const origin = await startOrigin((...args) => gate.opened.then(() => serving(PNG)(...args)))
  const service = await startTestService()
  const heavy = (n) => service.batch([`${origin.url}/${n}`, 'x'.repeat(15 * MIB)])
  const held = [heavy(1), heavy(2)]
  await eventually(() => expect(origin.requests).toHaveLength(2))

  expect((await heavy(3)).body).toMatchObject({
    code: 'overloaded',
    detail: expect.stringContaining(`${32 * MIB} bytes`),
  })
  const ordinary = Array.from({ length: 1000 }, (_, n) => `${n}`.padEnd(1000, 'x'))
  expect((await service.batch(ordinary)).status).toBe(200)
  gate.open()
  expect((await Promise.all(held)).map(({ status }) => status)).toEqual([200, 200])
  await eventually(async () => expect((await heavy(4)).status).toBe(200))
})
