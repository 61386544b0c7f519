import { randomBytes } from 'node:crypto'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import * as native from '../../src/base/codecs/native.ts'
import * as portable from '../../src/base/codecs/portable.ts'

const content = Buffer.from(randomBytes(20_000).toString('hex'))
const bomb = Buffer.alloc(32 * 1024 * 1024)
const text = (bytes) => Buffer.from(bytes).toString()

describe.each([
  ['native', native],
  ['portable', portable],
])('the %s codecs', (_, { crc32, latin1, inflate, gunzipStart }) => {
  test('give the check value of CRC-32, in one piece or two', () => {
    expect(crc32(Buffer.from('123456789'))).toBe(0xcbf43926)
    expect(crc32(Buffer.from('6789'), crc32('12345'))).toBe(0xcbf43926)
  })

  test('read every byte as the character of its number', () => {
    const bytes = Uint8Array.from({ length: 200_000 }, (_, i) => i)
    expect(latin1(bytes, 3, 199_999)).toBe(Buffer.from(bytes).toString('latin1', 3, 199_999))
  })

  test('inflate up to the limit, and ignore what follows the stream', () => {
    const stream = deflateSync(content)
    expect(text(inflate(stream, content.length))).toBe(text(content))
    expect(text(inflate(Buffer.concat([stream, content]), content.length))).toBe(text(content))
    expect(inflate(stream, content.length - 1)).toBeUndefined()
  })

  test.each([
    ['an empty stream', Buffer.alloc(0)],
    ['a cut stream', deflateSync(content).subarray(0, 9000)],
    ['text', content],
    ['a bomb', deflateSync(bomb)],
  ])('inflate nothing from %s', (_, input) => {
    expect(inflate(input, 1_000_000)).toBeUndefined()
  })

  test('gunzip what a cut file holds, and tell damage from a bomb', () => {
    const start = text(gunzipStart(gzipSync(content).subarray(0, 9000), 1_000_000))
    expect(start.length).toBeGreaterThan(9000)
    expect(start).toBe(text(content).slice(0, start.length))
    expect(gunzipStart(content, 1_000_000)).toBe('damaged')
    expect(gunzipStart(gzipSync(bomb), 1_000_000)).toBe('too large')
  })
})

test('Brotli is decoded in Node alone, up to the limit', () => {
  const stream = brotliCompressSync(content)
  expect(text(native.unbrotli(stream, content.length))).toBe(text(content))
  expect(native.unbrotli(stream, content.length - 1)).toBeUndefined()
  expect(portable.unbrotli(stream, content.length)).toBeUndefined()
})
