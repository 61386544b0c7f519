import { describe, expect, test } from 'vitest'
import { createMemoryStore } from '../../src/cache/memory-store.ts'
import { decodeRecord, encodeRecord } from '../../src/cache/record.ts'
import { parseRedisAddress } from '../../src/cache/redis-address.ts'
import { SNIFFER_REVISION } from '../../src/sniff/catalog.ts'

const sides = { width: 3, height: 4, storedWidth: 3, storedHeight: 4 }
const info = { format: 'png', mime: 'image/png', ...sides, orientation: 1, etag: '"a"' }
const record = { info, detail: 'header', terms: { lifetime: 5 }, freshUntil: 1, staleIfErrorS: 0 }

describe('a record', () => {
  test('reads back as it was written', () => {
    expect(decodeRecord(encodeRecord(record))).toMatchObject(record)
  })

  test.each([
    ['another revision', { revision: SNIFFER_REVISION + 1 }],
    ['no info', { info: undefined }],
    ['a width of 0', { info: { ...info, width: 0 } }],
    ['an ETag that cannot be sent', { info: { ...info, etag: 'a\r\nb' } }],
    ['a date as text', { freshUntil: 'soon' }],
  ])('with %s is none', (_, change) => {
    expect(decodeRecord(encodeRecord({ ...record, ...change }))).toBeUndefined()
  })

  test.each(['', 'null', '[]', '{"revision":', '\u0000'])('is not found in %j', (text) => {
    expect(decodeRecord(text)).toBeUndefined()
  })
})

test('the memory store forgets its oldest records when it is full', async () => {
  const store = createMemoryStore()
  for (let n = 0; n < 400; n++) await store.set(`${n}`, 'x'.repeat(100_000), 60_000)
  expect(await store.get('0')).toBeUndefined()
  expect(await store.get('399')).toHaveLength(100_000)
})

describe('REDIS_URL', () => {
  const a = { host: 'a', port: 1 }
  const b = { host: 'b', port: undefined }

  test.each([
    ['redis://a:1/3', { nodes: [a], db: 3, tls: false, password: undefined }],
    [
      'rediss://u:p%40@[::1]:1',
      { nodes: [{ host: '::1', port: 1 }], tls: true, username: 'u', password: 'p@' },
    ],
    ['redis://:p,q@a:1, redis://:p,q@b', { nodes: [a, b], password: 'p,q' }],
    ['redis://:p@a:1,b/2?sentinelPassword=s', { nodes: [a, b], db: 2, sentinelPassword: 's' }],
  ])('%s is read', (text, expected) => expect(parseRedisAddress(text)).toMatchObject(expected))

  test.each([
    'a:6379',
    'http://a',
    'redis://',
    'redis://a/x',
    'redis://a,',
    'redis://a,rediss://b',
  ])('%s is refused', (text) => expect(parseRedisAddress(text)).toBeUndefined())
})
