import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { decodeEntry, encodeRecords, encodeTombstone, storeKey } from '../../src/cache/codec.ts'
import { SNIFFER_REVISION } from '../../src/sniff/catalog.ts'

const url = 'https://images.example/a.png?signature=secret'
const sides = { width: 3, height: 4, storedWidth: 3, storedHeight: 4 }
const info = { format: 'png', mime: 'image/png', ...sides, orientation: 1, url, etag: '"a"' }
const image = { variant: 'header', info, policy: { lifetime: 5 }, freshUntil: 1, staleIfErrorS: 0 }
const failure = { code: 'unsupported_format', message: 'A PDF.', detected: 'application/pdf' }
const withInfo = (fields) => ({ ...image, info: { ...info, ...fields } })
const encodeRecord = (record, ...rest) => encodeRecords([record], ...rest)
const readBack = (record) => decodeEntry(encodeRecord(record, url), url).records[0]

describe('a record', () => {
  const tags = JSON.parse('{"text":{"z":"\\ud800","__proto__":{"__proto__":[1]},"w":1,"width":2}}')

  test.each([
    ['an image', image],
    ['a redirected image', { ...withInfo({ url: 'http://b.test/' }), via: ['http://b.test'] }],
    [
      'a video',
      { ...withInfo({ duration: 1.5, codec: 'h264', audio: false }), variant: 'header,video' },
    ],
    ['a raw file', { ...withInfo({ sizedBy: 'sensor' }), variant: 'header,video,raw' }],
    ['tags with any names', { ...withInfo({ tags }), variant: 'header,tags' }],
    ['a failure', { failure, freshUntil: 1, variant: 'header,raw' }],
    ['fields of the future', { later: [1], ...image, info: { bias: -3, ...info, gap: null } }],
  ])('of %s reads back as written, in the same order', (_, record) => {
    expect(JSON.stringify(readBack(record))).toBe(JSON.stringify(record))
  })

  test('does not hold the URL that it is stored for, nor the names of common fields', () => {
    expect(encodeRecord(image, url)).not.toMatch(/secret|storedWidth|freshUntil/)
  })

  test('of another sniffer revision is a miss, but its epoch counts', () => {
    const [, ...rest] = JSON.parse(encodeRecord(image, url, 'e.1'))
    const text = JSON.stringify([SNIFFER_REVISION + 1, ...rest])
    expect(decodeEntry(text, url)).toEqual({ records: [], epoch: 'e.1' })
  })

  test.each([
    ['no info', { info: {} }],
    ['a width of 0', withInfo({ width: 0 })],
    ['an ETag that cannot be sent', withInfo({ etag: 'a\r\nb' })],
    ['a URL that is none', withInfo({ url: 'here' })],
    ['coordinates as text', withInfo({ location: { latitude: '1', longitude: 2 } })],
    ['a variant that is no text', { variant: ['header'] }],
    ['a policy as text', { policy: { lifetime: 'long' } }],
    ['a date as text', { freshUntil: 'soon' }],
    ['a failure besides its answer', { failure: 1 }],
  ])('with %s is a miss', (_, change) => {
    expect(readBack({ ...image, ...change })).toBeUndefined()
  })

  test.each(['', 'null', '[]', '{"revision":', '\u0000'])('is not found in %j', (text) => {
    expect(decodeEntry(text, url).records).toEqual([])
  })

  test('is not found in arbitrary JSON', () => {
    const property = fc.property(fc.jsonValue(), fc.jsonValue(), (value, I) => {
      for (const stored of [value, { I, F: 1 }, { failure: value, F: 1 }]) {
        for (const text of [
          [SNIFFER_REVISION, stored],
          [SNIFFER_REVISION, [stored]],
          [3, stored],
        ]) {
          expect(decodeEntry(JSON.stringify(text), url).records).toEqual([])
        }
      }
    })
    fc.assert(property)
  })
})

// These texts are in users' Redis. Do not edit them.
describe('beside earlier releases', () => {
  const gone = '{"code":"origin_rejected","message":"Gone.","originStatus":410}'

  test.each([
    [
      'a9cbb0b',
      '[1,99,["png","image/png",3,4,3,4,1,70,false,false,8,"\\"3\\"",null,"http://a.test/"],"header",2147483648,{},"image/png"]',
      undefined,
    ],
    ['a9cbb0b', `[1,99,null,null,null,null,null,null,null,${gone}]`, undefined],
    [
      '9166f90',
      '[2,99,["png","image/png",3,4,3,4,1,70,false,false,8,"\\"3\\"",-7,false],"header",2147483648,{},"image/png"]',
      undefined,
    ],
    [
      '9166f90',
      '[2,99,["png","image/png",3,4,3,4,1,-19,false],"full",0,{"lifetime":0},null,null,null,null,"kq3Zp0aB.7",["hasLocation"]]',
      'kq3Zp0aB.7',
    ],
    ['9166f90', `[2,99,null,null,null,null,null,null,null,${gone},"kq3Zp0aB.8"]`, 'kq3Zp0aB.8'],
    ['9166f90', '"kq3Zp0aB.9"', 'kq3Zp0aB.9'],
    [
      'd0fff6b',
      '[3,{"I":{"f":"png","m":"image/png","w":320,"h":50,"x":320,"y":50,"o":1,"n":false,"a":false,"p":false,"b":8,"s":275,"u":"","e":"\\"a\\"","frames":1,"complete":true,"trailingBytes":0},"D":"full","W":false,"C":"image/png","P":{"lifetime":600},"F":1798146693186,"S":2147483648}]',
      undefined,
    ],
    [
      'd0fff6b',
      '[3,{"I":{"f":"png","m":"image/png","w":320,"h":50,"x":320,"y":50,"o":1,"n":false,"a":false,"p":false,"b":8,"u":"","e":"\\"a\\"","color":{"model":"rgb"}},"D":"header","include":["color"],"W":false,"C":"image/png","P":{"lifetime":600},"F":1798146693654,"S":2147483648}]',
      undefined,
    ],
    [
      'd0fff6b',
      '[3,{"I":{"f":"mp4","m":"video/mp4","w":40,"h":30,"x":40,"y":30,"o":1,"duration":0.4,"codec":"h264","audio":true,"u":"","e":"\\"a\\""},"D":"header","W":false,"C":"image/png","P":{"lifetime":600},"F":1798146694199,"S":2147483648}]',
      undefined,
    ],
    [
      'd0fff6b',
      '[3,{"failure":{"code":"origin_rejected","message":"The origin answered 404 Not Found.","originStatus":404},"F":1798146154635}]',
      undefined,
    ],
  ])('what %s stored as %s is a miss, in the epoch %s', (_, text, epoch) => {
    expect(decodeEntry(text, url)).toEqual({ records: [], epoch })
  })

  test('keys and tombstones are the same as theirs, so purges go both ways', () => {
    expect(storeKey('https://images.example/a.png')).toBe('imgpeek:1:Vf8T2r0R6lgHApp7us36Q8')
    expect(encodeTombstone('e.1')).toBe('"e.1"')
  })

  test('a value has a revision that they do not read, and its epoch where they look', () => {
    const stored = JSON.parse(encodeRecord(image, url, 'e.1'))
    expect([stored[0] > 3, stored[10]]).toEqual([true, 'e.1'])
  })
})
