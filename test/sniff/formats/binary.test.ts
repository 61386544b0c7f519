import { describe } from 'vitest'
import { box, bytes, u16be, u16le, u32be, u32le, zeros } from '../../support/builders/index.ts'
import { cases, corrupt, patched, unsupported } from '../support/cases.ts'
import { fixture, SIZE } from '../support/samples.ts'

describe('bmp', () => {
  const info = fixture('info.bmp')
  const os2 = bytes('BM', zeros(12), u32le(16, 21, 13), u16le(1, 8))
  cases({
    'top-down': [patched(info, 22, u32le(-13)), SIZE],
    'the shortest OS/2 header': [os2, SIZE],
    'an OS/2 array': [['BA', zeros(12), os2], SIZE],
    'channels of unequal depth': [
      patched(patched(info, 28, u16le(16, 3)), 54, u32le(0xf800, 0x7e0, 0x1f)),
      { alpha: false, bitDepth: undefined },
    ],
    'a negative width': [patched(info, 18, u32le(-21)), corrupt('-21 by 13')],
    prose: ['BMW builds cars and motorcycles.', unsupported('text')],
  })
})

describe('jxl', () => {
  const signature = box('JXL ', '\r\n\x87\n')
  const bare = fixture('bare.jxl')
  // 72 pixels high in eighths, then the ratio, then all_default.
  const ratios = [72, 86, 96, 108, 128, 90, 144].map((width, i) => [
    `ratio ${i + 1}`,
    [['\xff\x0a', u16le(1 | (8 << 1) | ((i + 1) << 6) | (1 << 9))], { width, height: 72 }],
  ])
  cases({
    ...Object.fromEntries(ratios),
    'a byte to each jxlp box': [
      [signature, [...bare].map((byte, i) => box('jxlp', u32be(i), byte))],
      SIZE,
    ],
    'a jxlc box of size 0': [[signature, u32be(0), 'jxlc', bare], SIZE],
    'a jxlp box with no index': [[signature, box('jxlp')], corrupt('index')],
    'no codestream in jxlc': [[signature, box('jxlc', zeros(20))], corrupt('signature')],
  })
})

describe('JPEG 2000', () => {
  const signature = box('jP  ', '\r\n\x87\n')
  const ihdr = box('ihdr', u32be(13, 21), u16be(3), [7, 7, 0, 0])
  const res = box('res ', box('resc', u16be(30_000, 254, 15_000, 254), [2, 2]))
  cases({
    'a resolution box': [[signature, box('jp2h', ihdr, res)], { ...SIZE, dpi: { x: 150, y: 300 } }],
    'no header box': [[signature, box('jp2c', fixture('offset.j2k'))], SIZE],
    'a header box without ihdr': [[signature, box('jp2h', res)], corrupt('no ihdr')],
    'Motion JPEG 2000': [[signature, box('ftyp', 'mjp2', zeros(4))], unsupported('video')],
    'an offset past the grid': [
      patched(fixture('offset.j2k'), 16, u32be(99)),
      corrupt('size of -'),
    ],
  })
})

describe('formats with a weak signature or none', () => {
  const tga = bytes([0, 0, 2], zeros(9), u16le(21, 13), [24, 0])
  const nothing = unsupported('no image format')
  cases({
    'a TGA that starts like a cursor': [[tga, zeros(40)], { ...SIZE, format: 'tga' }],
    'a TGA with an entry size and no map': [patched(tga, 7, 24), SIZE],
    'a TGA of no known depth': [patched(tga, 16, 23), nothing],
    'a mapped TGA with no map': [patched(patched(tga, 2, 1), 16, 8), nothing],
    'a PCX with no planes': [patched(fixture('rgb.pcx'), 65, 0), nothing],
    'an SGI of four dimensions': [patched(fixture('alpha.sgi'), 4, u16be(4)), nothing],
    'prose about QOI': ['qoif starts each file', unsupported('text')],
    'prose about DDS': ['DDS is a texture format', unsupported('text')],
  })
})

describe('one-dimensional images', () => {
  cases({
    sgi: [patched(fixture('grey.sgi'), 4, u16be(1)), { width: 21, height: 1 }],
    ktx: [
      ['\xabKTX 11\xbb\r\n\x1a\n', u32le(0x04030201), zeros(20), u32le(21, 0)],
      { width: 21, height: 1 },
    ],
  })
})

describe('exr', () => {
  const start = fixture('half.exr').subarray(0, 8)
  cases({
    'no data window': [[start, 0], corrupt('no dataWindow')],
    'a negative length': [[start, 'a\0int\0', u32le(-10)], corrupt('size of -10')],
    'a channel list that ends in a name': [
      [
        start,
        'channels\0chlist\0',
        u32le(19),
        'A\0',
        zeros(14),
        'xxx',
        'dataWindow\0box2i\0',
        u32le(16, 0, 0, 20, 12),
      ],
      { ...SIZE, alpha: undefined },
    ],
    'an endless name': [[start, 'a'.repeat(300)], corrupt('name')],
  })
})
