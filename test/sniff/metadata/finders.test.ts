import { brotliCompressSync, deflateSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { Sniffer } from '../../../src/sniff/sniffer.ts'
import {
  box,
  bytes,
  exifSegment,
  gif,
  png,
  pngChunk,
  segment,
  sizeFields,
  tiffOf,
  u32be,
  zeros,
} from '../../support/builders/index.ts'
import { repeated } from '../support/cases.ts'
import { seeking, streamed } from '../support/drivers.ts'
import { fixture } from '../support/samples.ts'
import * as build from './builders.ts'
import {
  exif,
  exifItem,
  GPS,
  heicWith,
  MAKE,
  PLACE,
  pngWith,
  rawProfile,
  SIZE,
  tEXt,
  titled,
} from './builders.ts'
import { answers, EVERYTHING } from './support.ts'

const made = { metadata: { make: 'Example' } }
const title = { metadata: { title: 'A' } }
const signed = { metadata: { contentCredentials: true } }
/** Colour is complete where the pixels start. */
const AFTER_PIXELS = ['metadata', 'location', 'tags']
const ALL = ['metadata', 'location', 'color', 'tags']
const MANIFEST_STORE = box('jumd', 'c2pa', zeros(12))
const uuid = (hex: string, content) => box('uuid', Buffer.from(hex, 'hex'), content)

describe('png', () => {
  const iTXt = (keyword: string, language: string, text: string) =>
    pngChunk('iTXt', keyword, [0, 1, 0], language, 0, 'translated', 0, deflateSync(text))
  answers({
    'text of three kinds': [
      pngWith(
        tEXt('Author', 'Ren\xe9'),
        build.zTXt('parameters', 'a cat'),
        iTXt('Title', 'ja', '夕焼け'),
      ),
      {
        metadata: { title: '夕焼け', creators: ['René'] },
        tags: { text: { Author: 'René', parameters: 'a cat', Title: '夕焼け' } },
      },
    ],
    'the software’s name': [
      pngWith(iTXt('Software', '', 'Paint')),
      { metadata: { software: 'Paint' } },
    ],
    'a sentence about the software': [
      pngWith(iTXt('Software', 'en', 'Made with Paint.')),
      { metadata: undefined },
    ],
    'EXIF as a raw profile': [pngWith(rawProfile('APP1', ['Exif\0\0', exif(MAKE)])), made],
    'bare IIM as a raw profile': [pngWith(rawProfile('iptc', build.iim([5, 'A']))), title],
    'a block between two IDAT chunks': [
      pngWith(pngChunk('eXIf', exif(MAKE)), pngChunk('IDAT')),
      made,
    ],
    'a block before what looks like the end': [
      pngWith(pngChunk('eXIf', exif(MAKE)), pngChunk('prVt', pngWith())),
      made,
    ],
    'cut before its end': [
      pngWith(tEXt('Title', 'A')).subarray(0, -12),
      { ...title, unread: AFTER_PIXELS },
    ],
    C2PA: [pngWith(pngChunk('caBX', MANIFEST_STORE)), signed],
  })
})

describe('heif', () => {
  answers({
    'items in extents': [heicWith([exifItem(MAKE, GPS)]), { ...made, location: PLACE }],
    'items in idat': [heicWith([exifItem(MAKE)], { inIdat: true }), made],
    'items before meta': [
      heicWith([exifItem([0x927c, zeros(50_000)], MAKE)], { metaAfter: 200_000 }),
      made,
    ],
    'deflated XMP': [
      heicWith([{ type: 'mime', content: deflateSync(titled('A')), encoding: 'deflate' }]),
      title,
    ],
    'another item’s': [heicWith([{ ...exifItem(MAKE), describes: 2 }]), { metadata: undefined }],
    'items that a cleaner left with no length': [
      heicWith([
        { type: 'Exif', content: zeros(0) },
        { type: 'mime', content: zeros(0) },
      ]),
      { metadata: undefined, hasLocation: false },
    ],
    'an item that a cleaner left with only its header': [
      heicWith([{ type: 'Exif', content: bytes(u32be(6), 'Exif\0\0MM\0*', u32be(8)) }]),
      { metadata: undefined, hasLocation: false },
    ],
    'C2PA after the data': [
      [heicWith([]), uuid('d8fec3d61b0e483c92975828877ec481', 'manifest')],
      signed,
    ],
  })

  test('what a stream has long passed is unread, and a source that can seek goes back', () => {
    const file = heicWith([{ type: 'tmap', content: zeros(1_200_000) }, exifItem(GPS)], {
      metaAfter: 1_200_000,
    })
    const read = { detail: 'header', include: ['location'] } as const
    expect(seeking(file, 16_384, read).location).toEqual(PLACE)
    expect(streamed(file, [65_536], read)).toMatchObject({ ...SIZE, unread: ['location'] })
  })
})

describe('other formats', () => {
  const jxl = (...boxes) =>
    bytes(box('JXL ', '\r\n\x87\n'), box('jxlc', fixture('bare.jxl')), boxes)
  const jp2h = box(
    'jp2h',
    box('ihdr', u32be(13, 21), zeros(6)),
    box('colr', 2, 0, 0, build.icc({ desc: build.desc('A') })),
  )
  const jp2 = (...boxes) =>
    bytes(box('jP  ', '\r\n\x87\n'), jp2h, box('jp2c', zeros(30_000)), boxes)
  const lateGif = (...extension) => bytes(gif(SIZE).subarray(0, -1), '!\xff\x0b', extension, ';')
  const gifTrailer = [1, Array.from({ length: 256 }, (_, i) => 255 - i), 0]
  const tiff = (...fields) => tiffOf([[...sizeFields(SIZE), ...fields]], { directoryAt: 30_000 })
  answers({
    'jpeg: C2PA': [
      build.jpegWith(segment(0xeb, 'JP', zeros(6), box('jumb', MANIFEST_STORE))),
      signed,
    ],
    'jpeg: JUMBF of another kind': [
      build.jpegWith(segment(0xeb, 'JP', zeros(6), box('jumb', box('jumd', 'json')))),
      { metadata: undefined },
    ],
    'webp: a block that the flags deny': [
      build.webpWith(['ANMF', zeros(30_001)], ['XMP ', titled('A')]),
      title,
    ],
    'webp: cut before its blocks': [
      build.webpWith(['ANMF', zeros(99)], ['XMP ', titled('A')]).subarray(0, 60),
      { unread: AFTER_PIXELS },
    ],
    'jxl: brob': [jxl(box('brob', 'Exif', brotliCompressSync(bytes(zeros(4), exif(MAKE))))), made],
    'jxl: a last box of no stated size': [jxl(u32be(0), 'xml ', titled('A')), title],
    'jxl: C2PA and a gain map': [
      jxl(box('jumb', MANIFEST_STORE), box('jhgm')),
      { ...signed, color: { model: 'rgb', gainMap: true } },
    ],
    'jxl: cut inside a box': [jxl(box('free', zeros(9))).subarray(0, -1), { unread: ALL }],
    'jp2: IIM after the pixels': [
      jp2(uuid('33c7a4d2b81d4723a0baf1a3e097ad38', build.iim([5, 'A']))),
      { ...title, color: expect.objectContaining({ profile: 'A' }) },
    ],
    'gif: XMP after the frames': [lateGif('XMP DataXMP', titled('A'), gifTrailer), title],
    'gif: C2PA': [lateGif('C2PA_GIF\x01\0\0', 1, 0, 0), signed],
    'tiff: Photoshop’s resources': [
      tiff([34377, build.resource(1028, build.iim([5, 'A']))]),
      title,
    ],
    'tiff: C2PA': [tiff([52545, MANIFEST_STORE]), signed],
    'tiff: a later page': [
      tiffOf([sizeFields(SIZE), [...sizeFields(SIZE), MAKE]]),
      { metadata: undefined },
    ],
  })
})

describe('by ranges', () => {
  function cost(file: Buffer) {
    const ranges = []
    const read = { detail: 'header', include: ['metadata', 'location', 'color'] } as const
    expect(seeking(file, 'as an origin', read, ranges)).toMatchObject(made)
    return {
      requests: ranges.length,
      bytes: ranges.reduce((sum, [start, end]) => sum + end - start, 0),
    }
  }
  const late = pngChunk('eXIf', exif(MAKE))

  test.each([
    ['a maker note', build.jpegWith(exifSegment(exif(MAKE, [0x927c, zeros(60_000)])))],
    ['one long IDAT', pngWith(pngChunk('IDAT', zeros(2_000_000)), late)],
    ['a WebP’s pixels', build.webpWith(['VP8L', zeros(2_000_000)], ['EXIF', exif(MAKE)])],
  ])('%s is skipped', (_name, file) => {
    expect(cost(file).requests).toBe(2)
    expect(cost(file).bytes).toBeLessThan(30_000)
  })

  test('many short IDAT chunks are read straight through', () => {
    expect(cost(pngWith(repeated(pngChunk('IDAT', zeros(8192)), 500), late)).requests).toBe(2)
  })

  test('a source that gives up gets the size, and what was found so far', () => {
    const sniffer = new Sniffer(EVERYTHING)
    expect(sniffer.stop()).toBeUndefined()
    expect(sniffer.push(0, png({ ...SIZE, before: late }).subarray(0, -12))).toBeUndefined()
    const info = sniffer.stop()
    expect(info).toMatchObject({ ...SIZE, ...made, unread: AFTER_PIXELS })
    expect(info).not.toHaveProperty('hasLocation')
  })
})
