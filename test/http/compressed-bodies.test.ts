import { randomBytes } from 'node:crypto'
import { brotliCompressSync, constants, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { startTestService } from '../support/service.ts'

const FILE = Buffer.concat([
  png({ width: 3, height: 4 }),
  randomBytes(200_000),
  Buffer.alloc(800_000),
])
const brotli = (bytes) =>
  brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: 2 } })

describe.each([
  ['gzip', gzipSync],
  ['X-GZIP', gzipSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['br', brotli],
])('a body in %s (%#)', (coding, compress) => {
  const init = { headers: { 'content-encoding': coding } }

  test('is measured and judged as inflated', async () => {
    const service = await startTestService()
    const { body } = await service.upload(compress(FILE), { maxBytes: 500_000 }, init)
    expect(body).toMatchObject({ code: 'rejected', info: { width: 3, size: FILE.length } })
  })

  test('may be a list or a form', async () => {
    const service = await startTestService()
    expect((await service.batch(compress('a\nb'), {}, init)).body.results).toHaveLength(2)
    const form = new FormData()
    form.append('file', new Blob([FILE]), 'a.png')
    const plain = new Response(form)
    const headers = { ...init.headers, 'content-type': plain.headers.get('content-type') }
    const { body } = await service.upload(compress(await plain.arrayBuffer()), {}, { headers })
    expect(body.size).toBe(FILE.length)
  })

  test('that inflates past the limit is too large', async () => {
    const service = await startTestService({ IMGPEEK_MAX_UPLOAD_BYTES: '500000' })
    const { body } = await service.upload(compress(FILE), {}, init)
    expect(body.detail).toContain('IMGPEEK_MAX_UPLOAD_BYTES')
  })

  test('that is cut, damaged or empty is refused', async () => {
    const service = await startTestService()
    for (const bytes of [compress(FILE).subarray(0, 100_000), Buffer.alloc(300_000, 0xff)]) {
      const { body } = await service.upload(bytes, {}, init)
      expect(body.detail).toContain(`not valid ${coding.toLowerCase()} data`)
    }
    expect((await service.upload(compress(''), {}, init)).body.detail).toContain('no body')
  })

  test('that goes on after its end gets an answer', async () => {
    const padded = Buffer.concat([compress(FILE), Buffer.alloc(300_000)])
    expect((await (await startTestService()).upload(padded, {}, init)).body.size).toBe(FILE.length)
  })
})

test.each([
  ['identity', { size: FILE.length }],
  ['zstd', { code: 'invalid_request', detail: expect.stringContaining('"zstd"') }],
  ['gzip, br', { code: 'invalid_request', detail: expect.stringContaining('"gzip, br"') }],
])('the coding %s', async (coding, expected) => {
  const headers = { 'content-encoding': coding }
  expect((await (await startTestService()).upload(FILE, {}, { headers })).body).toMatchObject(
    expected,
  )
})
