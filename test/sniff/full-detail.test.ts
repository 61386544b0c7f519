import { describe, expect, test } from 'vitest'
import * as build from '../support/builders/index.ts'
import { cases, damaged, patched, repeated } from './support/cases.ts'
import { whole } from './support/drivers.ts'
import { fixture, MANIFEST, SIZE, sample } from './support/samples.ts'

const { box, bytes, EOI, pngChunk, SOI, u32be, u32le, zeros } = build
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
      const { complete, damage, frames, trailingBytes } = whole(prefix, 'full')
      const expected = whole(prefix).code ? undefined : false
      if (complete !== expected || frames || trailingBytes !== undefined) wrong.push(length)
      if (expected === false && !damage?.includes(` ${length} `)) wrong.push(damage)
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
      'a flipped bit in IDAT': [
        patched(png, 43, png[43] ^ 1),
        damaged('CRC of the IDAT chunk at byte 33'),
      ],
      'a wrong CRC on IHDR': [
        patched(png, 29, zeros(4)),
        damaged('CRC of the IHDR chunk at byte 8'),
      ],
      'a PNG with no IDAT': [
        [png.subarray(0, 33), pngChunk('IEND')],
        damaged('no image data before the IEND chunk at byte 33'),
      ],
      'an APNG short of frames': [
        build.png({ ...SIZE, before: pngChunk('acTL', u32be(2, 0)) }),
        damaged('declares 2 frames and has 0'),
      ],
      'a JPEG with no scan': [[SOI, frame, EOI], damaged('ends at byte 17 without a scan')],
      'a JPEG that ends only in a comment': [
        [SOI, frame, build.scan(), build.segment(0xfe, EOI)],
        damaged('inside its image data and before its end marker'),
      ],
      'a JPEG that runs into another': [
        [SOI, frame, build.scan(), build.jpeg(SIZE)],
        damaged('Another JPEG starts at byte 26'),
      ],
      'a GIF with an unknown block': [
        [build.gif(SIZE).subarray(0, -1), '?;'],
        damaged('block of no known kind at byte 34'),
      ],
      'a GIF with no image': [
        build.gif({ ...SIZE, frames: 0 }),
        damaged('ends at byte 20 without an image'),
      ],
      'a chunk past the end of its WebP': [
        patched(webp, 4, u32le(webp.length - 20)),
        damaged('inside the ANMF chunk at byte'),
      ],
      'an item past the end': [
        [heif([100, 999]), box('mdat', zeros(9))],
        damaged('inside its image data, which should end at byte 1099'),
      ],
      'a track past the end': [
        patched(sequence, sequence.indexOf('stco') + 12, u32be(9999)),
        damaged('inside its image data, which should end'),
      ],
      'a PNG cut in a chunk': [
        png.subarray(0, 45),
        damaged('ends after 45 bytes, inside the IDAT chunk at byte 33'),
      ],
      'a PNG cut between chunks': [
        png.subarray(0, 33),
        damaged('past the IHDR chunk at byte 8 and before IEND'),
      ],
      'a JPEG cut before its scan': [
        [SOI, frame],
        damaged('ends after 15 bytes, before its image data'),
      ],
      'a reserved marker past the head': [
        [SOI, frame, repeated('x', 20_000), '\xff\x02'],
        damaged('reserved marker at byte 20015'),
      ],
      'a GIF cut in a frame': [
        build.gif({ ...SIZE, frames: 2 }).subarray(0, -3),
        damaged('inside frame 2'),
      ],
      'a GIF without its last byte': [
        build.gif(SIZE).subarray(0, -1),
        damaged('after frame 1 and before the GIF trailer'),
      ],
      'a cut WebP': [webp.subarray(0, -1), damaged(`should end at byte ${webp.length}`)],
      'a WebP with no length': [patched(webp, 4, u32le(0)), damaged('never filled in')],
      'a cut mdat': [fixture('rgb.avif').subarray(0, -1), damaged('inside its mdat box')],
      'a box whose type is not text': [
        [heif([100, 999]), u32be(4), '\x1b[2J'],
        damaged('less than its own header, in the box at byte'),
      ],
      'a box longer than any file': [
        [heif([0, 1]), u32be(1), 'mdat', build.u64be(2 ** 60)],
        damaged('inside its mdat box'),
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
      'an APNG written to a pipe': [sample('piped.png'), { complete: true, frames: 2 }],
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
