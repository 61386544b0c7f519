import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { routes, serving } from '../support/handlers.ts'
import { eventually, openSocket } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { startTestService } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const URLS = [`data:;base64,${PNG.toString('base64')}`, 'nonsense/é#1']
const MIB = 1024 * 1024

async function post({ url }, body, headers = {}, query = '') {
  const response = await fetch(`${url}/batch${query}`, { method: 'POST', body, headers })
  return { status: response.status, body: await response.json() }
}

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
    ['as a table', `Export\n\nid,url\n1,"${URLS[0]}"\n2,${URLS[1]}\n`, 'text/plain'],
    ['with tabs and no heading', `${URLS[0]}\t0\n${URLS[1]}\t1\n`, 'text/plain'],
    ['as CSV with no heading', `1;"${URLS[0]}"\n2;${URLS[1]}\n`, 'text/csv'],
    ['in Windows-1252', Buffer.from(lines, 'latin1'), 'text/plain'],
    ['as a .gz file', gzipSync(lines), 'application/gzip'],
  ])('%s', async (_, text, type) => {
    const service = await startTestService()
    const { body } = await post(service, text, { 'content-type': type })
    expect(body.results).toMatchObject([{ url: URLS[0], info: { width: 3 } }, { url: URLS[1] }])
  })
})

test('a bad row fails alone, in its place', async () => {
  const { url } = await startOrigin(serving(PNG))
  const rows = [`1,${url}/a${',x'.repeat(MIB)}`, `2,${url}/a`, '#3,', `4,"${url}/a ${url}/b"`]
  const list = `id,url\n${rows.join('\n')}\n${',,\n'.repeat(20_000)}5,${url}/b`
  const failure = (code, start) => ({ error: { code, detail: expect.stringMatching(start) } })
  expect((await post(await startTestService(), list)).body.results).toMatchObject([
    { index: 0, ...failure('invalid_request', /^Line 2 has more cells/) },
    { index: 1, url: `${url}/a`, info: { width: 3 } },
    { index: 2, ...failure('invalid_url', /^Line 4 has no URL/) },
    { index: 3, ...failure('invalid_url', /^Line 5 has several URLs/) },
    { index: 4, url: `${url}/b`, info: { width: 3 } },
  ])
})

test('labels after a space fail with the name of the option, which then reads them', async () => {
  const { url } = await startOrigin(routes({ '/a': serving(PNG) }))
  const service = await startTestService()
  const list = `pending cat\n${url}/a red fox\n`
  const { error } = (await post(service, list)).body.results[1]
  expect(error).toMatchObject({ originStatus: 404, detail: expect.stringContaining('separator=') })
  expect((await post(service, list, {}, '?separator=%20&heading=0')).body.results).toMatchObject([
    { url: 'pending', error: { code: 'invalid_url' } },
    { url: `${url}/a`, info: { width: 3 } },
  ])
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
  [`id,url\n${'1,\n'.repeat(1001)}`, 413],
])('a list that cannot be a batch is refused before its end (%#)', async (start, status) => {
  const client = await openSocket((await startTestService()).url)
  client.socket.write(`POST /batch HTTP/1.1\r\nHost: a\r\nContent-Length: 9000000\r\n\r\n${start}`)
  await eventually(() => expect(client.received).toContain(`HTTP/1.1 ${status}`))
})

test('a body that announces 16 MB and sends one byte takes no room from others', async () => {
  const service = await startTestService()
  const heldBytes = () => service.metric('imgpeek_memory_held_bytes')
  for (let n = 0; n < 3; n++) {
    const before = await heldBytes()
    const { socket } = await openSocket(service.url)
    socket.write('POST /batch HTTP/1.1\r\nHost: a\r\nContent-Length: 16000000\r\n\r\nh')
    await eventually(async () => expect(await heldBytes()).toBeGreaterThan(before))
  }
  expect(await heldBytes()).toBeLessThan(1024)
  expect((await service.batch(['x'.repeat(15 * MIB)])).status).toBe(200)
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

test.each([
  ['inflates past the limit', gzipSync(Buffer.alloc(40 * MIB, '\n')), 413, 'inflates to over'],
  ['is cut short', gzipSync('https://a.test/1.png\n').subarray(0, 20), 400, 'not valid gzip'],
])('a .gz file that %s is refused, and the service goes on', async (_, list, status, cause) => {
  const service = await startTestService()
  expect(await post(service, list)).toMatchObject({
    status,
    body: { detail: expect.stringContaining(cause) },
  })
  expect((await service.batch(URLS)).status).toBe(200)
})
