import { describe } from 'vitest'
import { bytes, png, u16le, u32be, u32le, zeros } from '../../support/builders/index.ts'
import { cases, corrupt, pastLimit, truncated, unsupported } from '../support/cases.ts'
import { SIZE } from '../support/samples.ts'

const entry = (width: number, height: number, offset: number) => [
  width,
  height,
  zeros(6),
  u32le(40, offset),
]
const directory = (...entries: ReturnType<typeof entry>[]) =>
  bytes(u16le(0, 1, entries.length), entries)
const dib = bytes(u32le(40), zeros(36))

describe('ico', () => {
  const wide = png({ width: 512, height: 300 })
  cases({
    'the largest by area': [[directory(entry(64, 2, 38), entry(21, 13, 78)), dib, dib], SIZE],
    'a bitmap of 0 is 256': [[directory(entry(0, 0, 22)), dib], { width: 256, height: 256 }],
    'images out of order, past the head': [
      [
        directory(entry(0, 0, 40_038), entry(0, 0, 20_038), entry(1, 1, 54)),
        dib,
        zeros(19_944),
        dib,
        zeros(19_960),
        wide,
      ],
      {
        images: [
          { width: 512, height: 300 },
          { width: 256, height: 256 },
          { width: 1, height: 1 },
        ],
      },
    ],
    'a gap after the directory': [[directory(entry(21, 13, 32)), zeros(10), dib], SIZE],
    'cut before an image of 0': [directory(entry(0, 0, 22)), truncated('before its size')],
    'no entries': [[directory(), zeros(40)], unsupported('no image format')],
    'an entry that points to no image': [
      [directory(entry(9, 9, 30)), zeros(60)],
      unsupported('no image format'),
    ],
  })
})

describe('icns', () => {
  const element = (type: string, body: Buffer = zeros(4)) =>
    bytes(type, u32be(body.length + 8), body)
  const family = (...elements: Buffer[]) => element('icns', bytes(elements))
  const toc = (type: string, length: number) => element('TOC ', bytes(type, u32be(length)))
  cases({
    'masks and notes are left out': [
      family(element('icnV'), element('t8mk'), element('icm8'), element('ic12')),
      {
        width: 64,
        images: [
          { width: 16, height: 12 },
          { width: 64, height: 64 },
        ],
      },
    ],
    'only its table of contents': [
      family(toc('ic10', 12), element('ic10')).subarray(0, 24),
      { width: 1024 },
    ],
    'a stale table of contents': [family(toc('ic10', 99), element('ic07')), { width: 128 }],
    'an element of length 0': [family(bytes('ic07', zeros(8))), corrupt('length of 0')],
    'too many images': [family(...Array(4097).fill(element('ic07'))), pastLimit('4096 images')],
    'no image': [family(element('info')), corrupt('no image')],
    prose: ['icns files hold icons.', unsupported('text')],
  })
})
