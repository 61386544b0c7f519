import { describe, expect, test } from 'vitest'
import {
  bytes,
  type Field,
  LONG,
  LONG8,
  RATIONAL,
  SHORT,
  sizeFields,
  tiff,
  tiffOf,
  u32le,
  zeros,
} from '../../support/builders/index.ts'
import { cases, corrupt, pastLimit, patched, truncated, unsupported } from '../support/cases.ts'
import { seeking, streamed, whole } from '../support/drivers.ts'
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

describe('values far into the file', () => {
  const FAR = 100_000
  const facts = { bitDepth: 8, dpi: { x: 300, y: 300 } }
  const fields: Field[] = [
    ...sizeFields(SIZE),
    [258, SHORT, 8, 8, 8],
    [282, RATIONAL, 300, 1],
    [283, RATIONAL, 300, 1],
  ]
  /** The values stay at FAR, and a copy of their directory follows `distance` later. */
  function valuesBefore(distance: number) {
    const file = tiffOf([fields], { directoryAt: FAR })
    const moved = bytes(file, zeros(distance), file.subarray(FAR, FAR + 66))
    return patched(moved, 4, u32le(file.length + distance))
  }

  cases({
    'just after the directory': [tiffOf([fields], { directoryAt: FAR }), facts],
    'just before it': [valuesBefore(1000), facts],
    'long before it': [valuesBefore(50_000), { ...SIZE, bitDepth: undefined, dpi: undefined }],
  })
  cases({ 'long before it, with full detail': [valuesBefore(50_000), facts] }, 'full')

  test('those near the directory come with it in one range', () => {
    const ranges = []
    expect(seeking(valuesBefore(1000), 'as an origin', 'header', ranges)).toMatchObject(facts)
    expect(ranges).toHaveLength(2)
  })
})

describe('pages out of order', () => {
  /** A first directory at the end, which leads back to a second at `secondAt`. */
  function backwards(secondAt: number, gap: number, ...firstFields: Field[]) {
    const second = bytes(tiff({ ...SIZE, directoryAt: secondAt }), zeros(gap))
    const fields = [...firstFields, ...sizeFields({ width: 2, height: 1 })]
    const first = tiffOf([fields], { directoryAt: second.length })
    return bytes(
      first.subarray(0, 8),
      second.subarray(8),
      first.subarray(second.length, -4),
      u32le(secondAt),
    )
  }
  const loop = tiff({ ...SIZE, directoryAt: 50_000 })

  cases(
    {
      'are counted': [backwards(50_000, 200_000), { frames: 2 }],
      'a loop past the head': [bytes(loop.subarray(0, -4), u32le(50_000)), { frames: undefined }],
    },
    'full',
  )

  test('beyond a stream’s look-behind, only a source that can seek counts them', () => {
    const file = backwards(1_500_000, 1_500_000)
    expect(seeking(file, 16_384, 'full').frames).toBe(2)
    expect(streamed(file, [65_536], 'full')).toEqual({ ...whole(file, 'full'), frames: undefined })
  })

  test('a stream that has passed the image does not give its thumbnail’s size', () => {
    const file = backwards(50_000, 50_000, [254, LONG, 1])
    expect(seeking(file, 16_384)).toMatchObject(SIZE)
    expect(streamed(file, [4096])).toEqual(pastLimit('already passed'))
    expect(streamed(file, [4096], 'full')).toMatchObject(SIZE)
  })
})

describe('a reduced copy that comes first', () => {
  const thumbnail: Field[] = [[254, LONG, 1], ...sizeFields({ width: 2, height: 1 })]
  const mask: Field[] = [[254, LONG, 4], ...sizeFields({ width: 5, height: 5 })]
  const beneath = (...fields: Field[]) =>
    tiffOf([[...thumbnail, [271, 'Nikon'], [330, [...sizeFields(SIZE), ...fields]]]])
  cases({
    'the image is next': [tiffOf([thumbnail, mask, sizeFields(SIZE)]), SIZE],
    'the image is beneath': [beneath([262, SHORT, 2]), SIZE],
    'sensor data is beneath': [beneath([262, SHORT, 32803]), unsupported('NEF')],
    'there is nothing else': [tiffOf([thumbnail]), { width: 2, height: 1 }],
    'the file ends first': [
      tiffOf([thumbnail, sizeFields(SIZE)]).subarray(0, -10),
      truncated('before its size'),
    ],
  })
})

describe('camera raw', () => {
  cases({
    'EOS-1D': [
      patched(tiff({ ...SIZE, directoryAt: 16 }), 8, '\xba\xb0\xac\xbb'),
      unsupported('EOS-1D'),
    ],
    'a picture developed from a DNG': [page([262, SHORT, 2], [50706, 1, 1, 4, 0, 0]), SIZE],
    'a DNG’s preview': [
      page([254, LONG, 1], [262, SHORT, 2], [50706, 1, 1, 4, 0, 0]),
      unsupported('DNG'),
    ],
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
