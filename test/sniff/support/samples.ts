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
  'utf-16.svg': Buffer.from(`\ufeff${svg}`, 'utf16le'),
}

/** Good files of every format, by name. */
export const SAMPLES: [name: string, file: Buffer][] = [
  ...MANIFEST.map(({ file }): [string, Buffer] => [file, fixture(file)]),
  ...Object.entries(BUILT),
]
