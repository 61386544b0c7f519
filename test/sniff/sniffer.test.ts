import { describe, expect, test } from 'vitest'
import { Sniffer } from '../../src/sniff/sniffer.ts'
import { HEAD_BYTES } from '../../src/sniff/window.ts'
import { bytes, gif, jpeg, png, tiff, zeros } from '../support/builders/index.ts'
import { seeking } from './support/drivers.ts'
import { fixture, SIZE } from './support/samples.ts'

function rangesFor(file: Buffer) {
  const ranges: [number, number][] = []
  expect(seeking(file, HEAD_BYTES, 'header', ranges)).toMatchObject(SIZE)
  return ranges
}

describe('a source that can seek', () => {
  test('reads only the head of a JPEG with a long body', () => {
    expect(rangesFor(jpeg({ ...SIZE, bodyBytes: 1_000_000 }))).toEqual([[0, HEAD_BYTES]])
  })

  test('jumps to just before a TIFF directory at the end, where its values may lie', () => {
    const file = tiff({ ...SIZE, directoryAt: 1_000_000 })
    expect(rangesFor(file)).toEqual([
      [0, HEAD_BYTES],
      [1_000_000 - 4096, file.length],
    ])
  })

  test('does not leave the head to learn whether a GIF is animated', () => {
    const longFrame = bytes(gif(SIZE).subarray(0, -2), Buffer.alloc(100_000, 255))
    expect(rangesFor(longFrame)).toEqual([[0, HEAD_BYTES]])
  })

  test('is refused a chunk that leaves a gap', () => {
    expect(() => new Sniffer().push(1, zeros(1))).toThrow(RangeError)
  })
})

test.each([
  ['jpeg', jpeg(SIZE).subarray(0, 19)],
  ['png', png(SIZE).subarray(0, 41)],
  ['webp', fixture('lossy.webp').subarray(0, 30)],
  ['svg', bytes('<svg width="21" height="13">')],
  ['ppm', bytes('P6\n21 13\n255\n')],
])('a %s is answered as soon as its header is in', (format, start) => {
  expect(new Sniffer().push(0, start)).toMatchObject({ format, ...SIZE })
})

test('with full detail, only the length is waited for after the image’s end', () => {
  const file = bytes(png(SIZE), zeros(HEAD_BYTES))
  const sniffer = new Sniffer({ detail: 'full' })
  expect(sniffer.push(0, file)).toBeUndefined()
  expect(sniffer.nextOffset).toBe(Number.POSITIVE_INFINITY)
  expect(sniffer.end(file.length + 5)).toMatchObject({ trailingBytes: HEAD_BYTES + 5 })
})
