import { describe } from 'vitest'
import {
  box,
  bytes,
  ftyp,
  fullBox,
  ispe,
  meta,
  png,
  pngChunk,
  SHORT,
  segment,
  sizeFields,
  tiffOf,
  u16be,
  u32be,
  zeros,
} from '../../support/builders/index.ts'
import {
  desc,
  heicWith,
  icc,
  iccSegment,
  jpegWith,
  SIZE,
  withSecondPicture,
  withXmp,
  xmp,
  xmpSegment,
} from './builders.ts'
import { answers } from './support.ts'

/** The builders' JPEG and PNG have one channel. */
const gray = (more = {}) => ({ color: { model: 'gray', ...more } })
const utf16 = (text: string) => Buffer.from(text, 'utf16le').swap16()

describe('profiles', () => {
  const long = icc({ desc: desc('Late') }, 100_000)
  const mluc = ['mluc', u32be(0, 2, 12), 'frFR', u32be(4, 40), 'enUS', u32be(4, 44), utf16('FrEn')]
  answers({
    'English among several languages': [
      jpegWith(iccSegment(icc({ desc: mluc }))),
      gray({ profile: 'En' }),
    ],
    'a cicp tag': [
      jpegWith(iccSegment(icc({ cicp: ['cicp', zeros(4), 9, 18, 0, 1] }))),
      gray({ hdr: 'hlg' }),
    ],
    'chunks out of order': [
      jpegWith(iccSegment(long.subarray(60_000), 2, 2), iccSegment(long.subarray(0, 60_000), 1, 2)),
      gray({ profile: 'Late' }),
    ],
    'a chunk missing': [
      jpegWith(iccSegment(long.subarray(0, 60_000), 1, 2)),
      { ...gray(), unread: ['color'], hasLocation: false },
    ],
  })
})

describe('models and transfer functions', () => {
  const tiff = (...fields) => tiffOf([[...sizeFields(SIZE), ...fields]])
  answers({
    cICP: [png({ ...SIZE, before: [pngChunk('cICP', [9, 16, 0, 1])] }), gray({ hdr: 'pq' })],
    'a palette TIFF': [tiff([262, SHORT, 3]), { color: { model: 'rgb' } }],
    'a Lab TIFF': [tiff([262, SHORT, 8]), { color: { model: 'lab' } }],
    'a TIFF in other inks': [tiff([262, SHORT, 5], [332, SHORT, 2]), { color: undefined }],
    'a HEIF of one channel': [heicWith([], { properties: [fullBox('pixi', 1, 8)] }), gray()],
  })
})

describe('gain maps', () => {
  const apple = withXmp('', 'apdi:AuxiliaryImageType="urn:com:apple:photo:2020:aux:hdrgainmap"')
  const map = jpegWith()
  const ultraHdr = xmpSegment(xmp('', 'hdrgm:Version="1.0"'))
  const directory = xmpSegment(
    xmp('<Container:Directory Item:Semantic="GainMap"/>', 'hdrgm:Version="1.0"'),
  )
  const iso = segment(0xe2, 'urn:iso:std:iso:ts:21496:-1\0', zeros(4))
  const auxiliary = (urn: string) => {
    const items = [[ispe(SIZE)], [fullBox('auxC', urn, 0)]]
    return bytes(
      ftyp('heic'),
      meta({ items, boxes: [fullBox('iref', box('auxl', u16be(2, 1, 1)))] }),
    )
  }
  answers({
    'Ultra HDR': [withSecondPicture(map, 0, ultraHdr), gray({ gainMap: true })],
    'ISO 21496': [withSecondPicture(map, 0, iso), gray({ gainMap: true })],
    'Ultra HDR’s XMP alone': [jpegWith(ultraHdr), gray()],
    'ISO’s segment alone': [jpegWith(iso), gray()],
    'an index whose map is gone': [
      withSecondPicture(map, 0, ultraHdr).subarray(0, -map.length),
      gray(),
    ],
    'Ultra HDR’s XMP and a preview': [withSecondPicture(map, 0x010001, ultraHdr), gray()],
    'a directory and no index': [[jpegWith(directory), map], gray({ gainMap: true })],
    'a directory whose map is gone': [jpegWith(directory), gray()],
    'Adobe’s auxiliary item': [
      auxiliary('urn:com:photo:aux:hdrgainmap'),
      { color: { gainMap: true } },
    ],
    'Apple’s second picture, whose XMP is not the image’s': [
      withSecondPicture(apple),
      { ...gray({ gainMap: true }), tags: undefined },
    ],
    'a second picture that is none': [withSecondPicture(jpegWith()), gray()],
    'a second picture that was removed': [
      withSecondPicture(apple).subarray(0, -apple.length),
      gray(),
    ],
    'a tone-mapped item': [heicWith([{ type: 'tmap' }]), { color: { gainMap: true } }],
    'Apple’s auxiliary item': [
      auxiliary('urn:com:apple:photo:2020:aux:hdrgainmap'),
      { color: { gainMap: true } },
    ],
    'a depth map': [auxiliary('urn:mpeg:hevc:2015:auxid:2'), { color: undefined }],
  })
})
