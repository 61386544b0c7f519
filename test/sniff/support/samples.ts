import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { readManifest } from '../../../scripts/conformance/manifest.ts'
import { HEAD_BYTES } from '../../../src/sniff/window.ts'
import * as build from '../../support/builders/index.ts'

const { box, bytes, u32be, u32le, zeros } = build

const FIXTURES_FOLDER = fileURLToPath(new URL('../../fixtures', import.meta.url))
export const MANIFEST = readManifest(FIXTURES_FOLDER)

export function fixture(name: string): Buffer {
  return readFileSync(join(FIXTURES_FOLDER, name))
}

export const SIZE = { width: 21, height: 13 }

/** Long enough that what follows it straddles the end of the head or lies beyond it. */
const NEARLY_HEAD = HEAD_BYTES - 60
const FAR = 2 * HEAD_BYTES
const svg = '<!DOCTYPE svg [<!ENTITY w "21">]><svg a=">" width="&w;" viewBox="0 0 42 26"/>'
const jxl = fixture('bare.jxl')
const exr = fixture('half.exr')
const gainMap = build.jpeg({ width: 2, height: 2 })
const video = build.video()

/** What no encoder at hand writes. Each is `SIZE` as stored. */
const BUILT: Record<string, Buffer> = {
  'v1.ktx': bytes(
    '\xabKTX 11\xbb\r\n\x1a\n',
    u32be(0x04030201),
    zeros(20),
    u32be(21, 13),
    zeros(20),
  ),
  'v2.ktx': bytes('\xabKTX 20\xbb\r\n\x1a\n', zeros(8), u32le(21, 13), zeros(20)),
  'far.jpg': bytes(
    build.SOI,
    build.segment(0xe2, zeros(NEARLY_HEAD + 30)),
    build.jpeg({ ...SIZE, orientation: 6, metadataBytes: FAR }).subarray(2),
  ),
  'far.png': build.png({
    ...SIZE,
    before: [build.pngChunk('tEXt', zeros(NEARLY_HEAD)), build.pngChunk('eXIf', build.exif(3))],
  }),
  'far.gif': build.gif({
    ...SIZE,
    frames: 4,
    before: ['!\xfe', Array(64).fill([254, zeros(254)]), 0],
  }),
  'far.tif': build.tiff({ ...SIZE, directoryAt: FAR }),
  'far.heic': bytes(
    build.ftyp('heic'),
    build.largeBox('mdat', zeros(NEARLY_HEAD)),
    build.meta({ items: [[build.ispe(SIZE), build.irot(1)]] }),
  ),
  'far.jxl': bytes(
    box('JXL ', '\r\n\x87\n'),
    box('jxlp', u32be(0), jxl.subarray(0, 3)),
    box('Exif', zeros(FAR)),
    box('jxlp', u32be(0x80000001), jxl.subarray(3)),
  ),
  'far.exr': bytes(
    exr.subarray(0, 8),
    'a\0string\0',
    u32le(NEARLY_HEAD),
    zeros(NEARLY_HEAD),
    exr.subarray(8),
  ),
  'far.pgm': bytes('P5\n#', 'x'.repeat(FAR), '\n21 13\n255\n'),
  'far.svg': bytes('<!--', '-x'.repeat(NEARLY_HEAD / 2), '-->', svg),
  'scanned.jpg': bytes(
    build.SOI,
    build.frameHeader({ ...SIZE, height: 65535 }),
    build.scan('a\xff\0\xff\xd0b'),
    build.segment(0xdc, build.u16be(SIZE.height)),
    build.EOI,
  ),
  'panorama.jpg': bytes(
    build.jpeg({ ...SIZE, bodyBytes: NEARLY_HEAD }).subarray(0, -2),
    build.samsungTrailer({ Panorama_Shot_Info: '\xff\xe3\x7f\0' }),
  ),
  'motion.jpg': bytes(
    build.multiPicture(
      {
        ...SIZE,
        padding: 3,
        segments: build.containerXmp(['image/jpeg', gainMap.length], ['video/mp4', video.length]),
      },
      gainMap,
    ),
    video,
  ),
  'far-motion.jpg': bytes(
    build.multiPicture({ ...SIZE, padding: NEARLY_HEAD }, gainMap, gainMap),
    build.samsungTrailer({ MotionPhoto_Data: video }),
  ),
  'motion.heic': bytes(build.heic(build.ispe(SIZE)), box('mpvd', video)),
  'piped.png': build.png({
    ...SIZE,
    before: [build.pngChunk('acTL', u32be(-1, 0)), build.pngChunk('fcTL', zeros(26))],
    after: [build.pngChunk('fcTL', zeros(26)), build.pngChunk('fdAT', zeros(9))],
  }),
  'calc.svg': bytes(
    '<svg style="font:700 calc(50% + 2px)/2 \'A\'" width="calc(2*(1em + .5px))" height="min(13px,1in)"/>',
  ),
  'utf-16.svg': Buffer.from(`\ufeff${svg}`, 'utf16le'),
}

/** Good files of every format, by name. */
export const SAMPLES: [name: string, file: Buffer][] = [
  ...MANIFEST.map(({ file }): [string, Buffer] => [file, fixture(file)]),
  ...Object.entries(BUILT),
]

export function sample(name: string): Buffer {
  return BUILT[name] ?? fixture(name)
}
