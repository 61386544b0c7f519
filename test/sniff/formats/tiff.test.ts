import { describe } from 'vitest'
import {
  type Field,
  LONG,
  LONG8,
  SHORT,
  sizeFields,
  tiff,
  tiffOf,
  u32le,
  zeros,
} from '../../support/builders/index.ts'
import { cases, corrupt, patched, truncated, unsupported } from '../support/cases.ts'
import { SIZE } from '../support/samples.ts'

const page = (...fields: Field[]) => tiffOf([[...sizeFields(SIZE), ...fields]])
const preview: Field[] = [
  [254, LONG, 1],
  [330, LONG, 8],
]

describe('tiff', () => {
  cases({
    'big-endian SHORT sizes': [tiffOf([sizeFields(SIZE, SHORT)], { littleEndian: false }), SIZE],
    'BigTIFF with LONG8 sizes': [tiffOf([sizeFields(SIZE, LONG8)], { big: true }), SIZE],
    'sides past 16 bits': [
      tiff({ width: 70_000, height: 80_000 }),
      { width: 70_000, height: 80_000 },
    ],
    'a larger second page': [
      tiffOf([sizeFields(SIZE), sizeFields({ width: 99, height: 99 })]),
      SIZE,
    ],
    'values after a directory past the head': [
      tiffOf([[...sizeFields(SIZE), [258, SHORT, 8, 8, 8]]], { directoryAt: 20_000 }),
      { ...SIZE, bitDepth: 8 },
    ],
    'a camera’s own TIFF': [page([271, 'NIKON CORPORATION']), SIZE],
    'a pyramid with a Make': [page([254, LONG, 0], [271, 'SONY'], [330, LONG, 8]), SIZE],
    'no height': [tiffOf([[[256, SHORT, 1]]]), corrupt('ImageLength')],
    'no directory': [patched(page(), 4, u32le(0)), corrupt('no directory')],
    'a directory past the end': [patched(page(), 4, u32le(9999)), truncated('before its size')],
  })
})

describe('camera raw', () => {
  cases({
    CR2: [patched(tiff({ ...SIZE, directoryAt: 16 }), 8, 'CR\x02\0'), unsupported('CR2')],
    DNG: [page([50706, 1, 1, 4, 0, 0]), unsupported('DNG')],
    NEF: [page([271, 'NIKON CORPORATION'], ...preview), unsupported('NEF')],
    ARW: [tiffOf([[[271, 'SONY'], ...preview]]), unsupported('ARW')],
    PEF: [page([259, SHORT, 65535], [271, 'PENTAX']), unsupported('PEF')],
    'another maker’s': [page([262, SHORT, 32803]), unsupported('camera raw')],
    ORF: [['IIRO', zeros(20)], unsupported('ORF')],
    RAF: ['FUJIFILMCCD-RAW 0201', unsupported('RAF')],
  })
})
