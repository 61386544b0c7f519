import { describe, expect, test } from 'vitest'
import * as build from '../support/builders/index.ts'
import { cases, patched, repeated } from './support/cases.ts'
import { whole } from './support/drivers.ts'
import { fixture, MANIFEST, SIZE } from './support/samples.ts'

const { box, bytes, EOI, pngChunk, SOI, u32be, u32le, zeros } = build
const incomplete = { complete: false, frames: undefined, trailingBytes: undefined }
const appended = {
  'an archive': bytes('PK\x03\x04', zeros(100)),
  'a video': bytes(build.ftyp('mp42'), box('mdat', zeros(100))),
  'a boxed video': box('mpvd', zeros(100)),
  'a byte': bytes(0),
}

describe.each(MANIFEST.filter(({ complete }) => complete))('$file', ({ file: name, frames }) => {
  const file = fixture(name)

  test('is never complete when cut, and is answered wherever its header is', () => {
    const wrong = []
    for (let length = file.length - 1; length > 0; length -= length > file.length - 20 ? 1 : 7) {
      const prefix = file.subarray(0, length)
      const { complete, frames, trailingBytes } = whole(prefix, 'full')
      const expected = whole(prefix).code ? undefined : false
      if (complete !== expected || frames || trailingBytes !== undefined) wrong.push(length)
    }
    expect(wrong).toEqual([])
  })

  test.each(Object.entries(appended))('counts %s after its end', (_kind, extra) => {
    const expected = { complete: true, frames, trailingBytes: extra.length }
    expect(whole(bytes(file, extra), 'full')).toMatchObject(expected)
  })
})

describe('damage after the size', () => {
  const png = build.png(SIZE)
  const frame = build.frameHeader(SIZE)
  const webp = fixture('animated.webp')
  const sequence = fixture('sequence.avif')
  const heif = (extent: [number, number]) => [
    build.ftyp('heic'),
    build.meta({ items: [[build.ispe(SIZE)]], extent }),
  ]
  cases(
    {
      'a flipped bit in IDAT': [patched(png, 43, png[43] ^ 1), incomplete],
      'a wrong CRC on IHDR': [patched(png, 29, zeros(4)), incomplete],
      'a PNG with no IDAT': [[png.subarray(0, 33), pngChunk('IEND')], incomplete],
      'an APNG short of frames': [
        build.png({ ...SIZE, before: pngChunk('acTL', u32be(2, 0)) }),
        incomplete,
      ],
      'a JPEG with no scan': [[SOI, frame, EOI], incomplete],
      'a JPEG that ends only in a comment': [
        [SOI, frame, build.scan(), build.segment(0xfe, EOI)],
        incomplete,
      ],
      'a JPEG that runs into another': [[SOI, frame, build.scan(), build.jpeg(SIZE)], incomplete],
      'a GIF with an unknown block': [[build.gif(SIZE).subarray(0, -1), '?;'], incomplete],
      'a GIF with no image': [build.gif({ ...SIZE, frames: 0 }), incomplete],
      'a chunk past the end of its WebP': [patched(webp, 4, u32le(webp.length - 20)), incomplete],
      'an item past the end': [[heif([100, 999]), box('mdat', zeros(9))], incomplete],
      'a track past the end': [
        patched(sequence, sequence.indexOf('stco') + 12, u32be(9999)),
        incomplete,
      ],
      'an mdat of size 0 ends with its data': [
        [heif([0, 200]), u32be(0), 'mdat', zeros(300 - bytes(heif([0, 0])).length - 8)],
        { complete: true, trailingBytes: 100 },
      ],
    },
    'full',
  )
})

describe('frames', () => {
  const page = build.sizeFields(SIZE)
  const far = build.tiff({ ...SIZE, directoryAt: 40_000 })
  const near = build.tiff(SIZE)
  const screen = build.gif({ ...SIZE, frames: 0 }).subarray(0, -1)
  cases(
    {
      'more than the header’s budget of reads': [
        [screen, repeated(build.gifFrame(), 130_000), ';'],
        { frames: 130_000, animated: true },
      ],
      'pages are not an animation': [
        build.tiffOf([page, page], { big: true, directoryAt: 40_000 }),
        { frames: 2, animated: undefined, complete: undefined },
      ],
      'pages in a loop': [patched(near, near.length - 4, u32le(8)), { frames: undefined }],
      'pages that turn back': [patched(far, far.length - 4, u32le(20_000)), { frames: undefined }],
      'a format that is not walked': [
        fixture('info.bmp'),
        { frames: undefined, complete: undefined },
      ],
    },
    'full',
  )
})
