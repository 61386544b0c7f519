import { describe } from 'vitest'
import {
  box,
  clap,
  ftyp,
  fullBox,
  heic,
  imir,
  irot,
  ispe,
  largeBox,
  meta,
  u32be,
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
import { fixture, SIZE } from '../support/samples.ts'

const size = ispe(SIZE)
const one = meta({ items: [[size]] })
const brand = ftyp('heic')
const sequence = fixture('sequence.avif')

describe('brands', () => {
  cases({
    'avif among the compatible': [[ftyp('mif1', 'miaf', 'avif'), one], { format: 'avif' }],
    'heic among the compatible': [[ftyp('abcd', 'heic'), one], { format: 'heic' }],
    'only mif1': [[ftyp('mif1'), one], { format: 'heic' }],
    'hevc on a still': [[ftyp('mif1', 'hevc'), one], { animated: false }],
    MP4: [[ftyp('isom', 'mp41'), one], unsupported('video')],
    'avif as the minor version': [[box('ftyp', 'isom', 'avif'), one], unsupported('video')],
    CR3: [[ftyp('crx ', 'isom'), one], unsupported('CR3')],
    'low-overhead HEIF': [[ftyp('mif3'), box('mini', zeros(9))], unsupported('low-overhead')],
    'a word in prose': ['The ftyp box comes first.', unsupported('text')],
  })
})

describe('the primary item', () => {
  const tiles = Array(600).fill([ispe({ width: 512, height: 512 })])
  cases({
    'among hundreds': [[brand, meta({ items: [...tiles, [size], ...tiles], primary: 601 })], SIZE],
    'after a 64-bit mdat': [[brand, largeBox('mdat', zeros(50_000)), one], SIZE],
    'in a meta box of size 0': [[brand, patched(one, 0, u32be(0))], SIZE],
    'cropped, then turned': [
      heic(size, clap({ width: 8, height: 6 }), irot(1)),
      { width: 6, storedWidth: 8 },
    ],
    'with a crop that does not fit': [heic(size, clap({ width: 22, height: 6 })), SIZE],
    'with a broken pixi': [heic(size, fullBox('pixi')), { ...SIZE, bitDepth: undefined }],
    'absent: the track': [
      patched(sequence, sequence.indexOf('pitm'), 'free'),
      { ...SIZE, animated: true },
    ],
    'promised and missing: the track': [patched(sequence, sequence.indexOf('meta'), 'free'), SIZE],
    'without ispe': [heic(irot(1)), corrupt('ispe')],
    'with a property of size 0': [heic(patched(size, 0, u32be(0))), corrupt('size of 0')],
    'behind a box of size 0': [[brand, u32be(0), 'mdat', one], corrupt('size 0')],
    'behind a box of size 4': [[brand, u32be(4), 'free', one], corrupt('size of 4')],
    'never reached': [[brand, box('mdat', 'data')], truncated('before its size')],
    'in a huge meta box': [[brand, u32be(2 ** 30), 'meta'], pastLimit('bytes long')],
    'among too many boxes': [
      [brand, fullBox('meta', repeated(box('free'), 100_001))],
      pastLimit('others'),
    ],
  })
})

describe('irot and imir give the orientation', () => {
  const oriented = (orientation: number, ...properties: Buffer[]): [Buffer, object] => [
    heic(size, ...properties),
    { orientation, width: orientation > 4 ? 13 : 21 },
  ]
  cases({
    'left to right': oriented(2, imir(1)),
    'half a turn': oriented(3, irot(2)),
    'top to bottom': oriented(4, imir(0)),
    transposed: oriented(5, irot(1), imir(0)),
    clockwise: oriented(6, irot(3)),
    transverse: oriented(7, irot(3), imir(0)),
    anticlockwise: oriented(8, irot(1)),
    'mirrored first': oriented(7, imir(0), irot(1)),
  })
})
