import { describe, expect, test } from 'vitest'
import { draftOf } from '../../src/cache/draft.ts'
import { decodeEntry, encodeRecord, storeKey } from '../../src/cache/layout.ts'
import { createMemoryStore } from '../../src/cache/memory-store.ts'
import { parseRedisAddress } from '../../src/cache/redis/address.ts'
import { RecentSnapshots } from '../../src/cache/snapshot.ts'
import { SNIFFER_REVISION } from '../../src/sniff/catalog.ts'

const sides = { width: 3, height: 4, storedWidth: 3, storedHeight: 4 }
const info = { format: 'png', mime: 'image/png', ...sides, orientation: 1, etag: '"a"' }
const record = { info, detail: 'header', terms: { lifetime: 5 }, freshUntil: 1, staleIfErrorS: 0 }
const decodeRecord = (text) => decodeEntry(text).record

describe('a record', () => {
  test('reads back as it was written', () => {
    expect(decodeRecord(encodeRecord(record))).toMatchObject(record)
  })

  test('spends little on the fields that it lacks', () => {
    const progressive = { ...record, info: { ...info, progressive: false } }
    expect(JSON.parse(encodeRecord(progressive))[2].slice(7)).toEqual([-4, '"a"', -7, false])
    expect(decodeRecord(encodeRecord(progressive)).info).toStrictEqual(progressive.info)
  })

  test('of another sniffer revision is none, but its epoch counts', () => {
    const [, ...fields] = JSON.parse(encodeRecord(record, undefined, 'e.1'))
    const text = JSON.stringify([SNIFFER_REVISION + 1, ...fields])
    expect(decodeEntry(text)).toEqual({ record: undefined, epoch: 'e.1' })
  })

  test("keeps a stranger's keys as keys, and in their order", () => {
    const tags = '{"text":{"z":"\\ud800","__proto__":{"__proto__":[1]},"constructor":"c"}}'
    const tagged = { ...record, include: ['tags'], info: { ...info, tags: JSON.parse(tags) } }
    expect(JSON.stringify(decodeRecord(encodeRecord(tagged)).info.tags)).toBe(tags)
  })

  // These texts are in users' Redis. If this fails, raise the layout's version; do not edit them.
  test('of layout 1 is read field for field', () => {
    expect(storeKey('https://images.example/a.png')).toBe('imgpeek:1:Vf8T2r0R6lgHApp7us36Q8')
    const image = `[${SNIFFER_REVISION},99,["ico","image/x-icon",3,4,5,6,7,8,true,false,9,"e",{"x":1,"y":2},"http://b.test/",10,true,11,[{"width":3,"height":4}],"default"],"full",12,{"lifetime":13,"staleIfError":14},"image/png","date",["b.test"]]`
    expect(decodeRecord(image)).toMatchObject({
      freshUntil: 99,
      info: {
        ...{
          format: 'ico',
          mime: 'image/x-icon',
          width: 3,
          height: 4,
          storedWidth: 5,
          storedHeight: 6,
        },
        ...{ orientation: 7, size: 8, animated: true, alpha: false, bitDepth: 9, etag: 'e' },
        ...{
          dpi: { x: 1, y: 2 },
          url: 'http://b.test/',
          frames: 10,
          complete: true,
          trailingBytes: 11,
        },
        ...{ images: [{ width: 3, height: 4 }], sizedBy: 'default' },
      },
      detail: 'full',
      staleIfErrorS: 12,
      terms: { lifetime: 13, staleIfError: 14 },
      contentType: 'image/png',
      lastModified: 'date',
      via: ['b.test'],
    })
    const failure = { code: 'origin_rejected', message: 'Gone.', originStatus: 410 }
    const row = [SNIFFER_REVISION, 99, ...Array(7).fill(null), failure]
    expect(decodeRecord(JSON.stringify(row))).toMatchObject({ freshUntil: 99, failure })
  })

  test.each([
    ['no info', { info: {} }],
    ['a width of 0', { info: { ...info, width: 0 } }],
    ['an ETag that cannot be sent', { info: { ...info, etag: 'a\r\nb' } }],
    ['coordinates as text', { info: { ...info, location: { latitude: '1', longitude: 2 } } }],
    ['a part that is unknown', { include: ['faces'] }],
    ['terms as text', { terms: { lifetime: 'long' } }],
    ['a date as text', { freshUntil: 'soon' }],
  ])('with %s is none', (_, change) => {
    expect(decodeRecord(encodeRecord({ ...record, ...change }))).toBeUndefined()
  })

  test.each(['', 'null', '[]', '{"revision":', '\u0000'])('is not found in %j', (text) => {
    expect(decodeRecord(text)).toBeUndefined()
  })
})

test('a record that is too large loses its tags, and then its other parts', () => {
  const long = 'é'.repeat(150_000)
  const stored = (parts) => {
    const large = { ...record, include: ['metadata', 'tags'], info: { ...info, ...parts } }
    return decodeRecord(draftOf(large, 'http://a.test/').text)
  }
  const kept = stored({ metadata: { title: 'Short' }, tags: { text: { long } } })
  expect([kept.include, kept.info]).toEqual([
    ['metadata'],
    { ...info, metadata: { title: 'Short' } },
  ])
  const bare = stored({ metadata: { title: long } })
  expect([bare.include, bare.info]).toEqual([undefined, info])
})

test.each([
  ['x', 400],
  ['€', 70],
])('the memory store forgets its oldest records when it is full of %s', async (letter, count) => {
  const store = createMemoryStore()
  for (let n = 0; n < count; n++) await store.add(`${n}`, letter.repeat(100_000), 60_000)
  expect(await store.get('0')).toBeNull()
  expect(await store.get(`${count - 1}`)).toHaveLength(100_000)
})

test('the 3-second layer holds few large records', () => {
  const recent = new RecentSnapshots()
  const keys = Array.from({ length: 100 }, (_, n) => `${n}`)
  for (const key of keys) recent.keep({ key, url: '', length: 200_000, takenAt: Infinity })
  expect(keys.filter((key) => recent.get(key))).toEqual(keys.slice(-10))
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
