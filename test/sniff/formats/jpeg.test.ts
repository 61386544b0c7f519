import { describe } from 'vitest'
import {
  EOI,
  exif,
  exifSegment,
  frameHeader,
  jpeg,
  RATIONAL,
  SHORT,
  SOI,
  scan,
  segment,
  tiffOf,
  u16be,
  u32le,
  zeros,
} from '../../support/builders/index.ts'
import {
  cases,
  corrupt,
  pastLimit,
  patched,
  repeated,
  truncated,
  unsupported,
} from '../support/cases.ts'
import { SIZE, sample } from '../support/samples.ts'

const frame = frameHeader(SIZE)
const rest = [frame, scan(), EOI]
const turned = { width: 13, height: 21, orientation: 6 }
const upright = { ...SIZE, orientation: 1 }
const jfif = (unit: number) => segment(0xe0, 'JFIF\0', [1, 2, unit], u16be(100, 50), [0, 0])

describe('the frame header', () => {
  const markers = [0, 1, 2, 3, 5, 6, 7, 9, 10, 11, 13, 14, 15].map((n) => [
    `SOF${n}`,
    [[SOI, frameHeader(SIZE, 0xc0 + n)], { ...SIZE, progressive: [2, 6, 10, 14].includes(n) }],
  ])
  cases({
    ...Object.fromEntries(markers),
    'after megabytes of metadata': [jpeg({ ...SIZE, metadataBytes: 3_000_000 }), SIZE],
    'not a thumbnail’s': [[SOI, segment(0xed, jpeg({ width: 1, height: 1 })), rest], SIZE],
    'not DHT, JPG or DAC': [[SOI, [0xc4, 0xc8, 0xcc].map((m) => segment(m, zeros(9))), rest], SIZE],
    'after fill bytes': [[SOI, '\xff\xff\xff', rest], SIZE],
    'after stray bytes': [[SOI, segment(0xfe, 'a'), 'stray\xff\0', rest], SIZE],
    'after an empty segment': [[SOI, segment(0xe1), segment(0xe0), rest], SIZE],
    'of a hierarchical file': [
      [SOI, frameHeader(SIZE, 0xde), frameHeader({ width: 2, height: 2 })],
      SIZE,
    ],
    'with its height in DNL': [
      [
        SOI,
        frameHeader({ width: 21, height: 0 }),
        scan('a\xff\0\xff\xd0b'),
        segment(0xdc, u16be(13)),
      ],
      SIZE,
    ],
    'with a placeholder, and its height in DNL': [sample('scanned.jpg'), SIZE],
    'with a placeholder, cut before DNL': [
      sample('scanned.jpg').subarray(0, -9),
      truncated('before its size'),
    ],
    'with a height of 65535 and no DNL': [jpeg({ width: 21, height: 65535 }), { height: 65535 }],
    'with the greatest height that libjpeg writes': [
      [SOI, frameHeader({ width: 21, height: 65500 })],
      { height: 65500 },
    ],
    'with no height at all': [jpeg({ width: 21, height: 0 }), corrupt('no DNL')],
    'with no width': [jpeg({ width: 0, height: 13 }), corrupt('0 by 13')],
    missing: [[SOI, scan(), EOI], corrupt('no frame header')],
    'cut off': [[SOI, frame.subarray(0, 8)], truncated('after 10 bytes')],
    'behind a segment of length 0': [[SOI, '\xff\xe0\0\0', rest], corrupt('length of 0')],
    'behind a megabyte of nothing': [[SOI, 0xff, zeros(1_100_000), rest], corrupt('no marker')],
    'behind too many segments': [[SOI, repeated(segment(0xfe), 260_000), rest], pastLimit('reads')],
    'of JPEG-LS': [[SOI, frameHeader(SIZE, 0xf7)], unsupported('JPEG-LS')],
  })
})

describe('EXIF', () => {
  const withExif = (block: Buffer) => [SOI, exifSegment(block), rest]
  cases({
    'big-endian': [withExif(exif(6, { littleEndian: false })), turned],
    'after XMP': [
      [SOI, segment(0xe1, 'http://ns.adobe.com/xap/1.0/\0'), exifSegment(exif(6)), rest],
      turned,
    ],
    'after the frame header': [[SOI, frame, exifSegment(exif(6)), scan(), EOI], turned],
    'deep in its segment': [withExif(exif(6, { directoryAt: 60_000 })), turned],
    'twice: the first counts': [[SOI, exifSegment(exif(6)), exifSegment(exif(1)), rest], turned],
    'with a turned thumbnail': [withExif(tiffOf([[[256, SHORT, 99]], [[274, SHORT, 6]]])), upright],
    'with an orientation out of range': [withExif(exif(9)), upright],
    'with its directory outside': [withExif(patched(exif(6), 4, u32le(5000))), upright],
    'with its directory in its header': [withExif(patched(exif(6), 4, u32le(0))), upright],
    'with more entries than fit': [withExif(patched(exif(6), 8, [0xff, 0xff])), turned],
  })
})

describe('density', () => {
  cases({
    'a centimetre': [[SOI, jfif(2), rest], { dpi: { x: 254, y: 127 } }],
    'only a ratio': [[SOI, jfif(0), rest], { dpi: undefined }],
    'divided by 0': [
      [
        SOI,
        exifSegment(
          tiffOf([
            [
              [282, RATIONAL, 72, 0],
              [283, RATIONAL, 72, 0],
            ],
          ]),
        ),
        rest,
      ],
      { dpi: undefined },
    ],
  })
})
