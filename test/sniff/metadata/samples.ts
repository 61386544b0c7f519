import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { encode } from 'cborg'
import { readLines } from '../../../scripts/conformance/suite.ts'
import {
  box,
  bytes,
  exifSegment,
  segment,
  sizeFields,
  tiffOf,
  u16be,
  u32be,
  zeros,
} from '../../support/builders/index.ts'
import * as build from './builders.ts'

const { GPS, MAKE, SIZE, exif, titled } = build
const FOLDER = fileURLToPath(new URL('../../fixtures/metadata', import.meta.url))

export const LINES = readLines<{ file: string; expect: Record<string, unknown> }>(
  FOLDER,
  'metadata.jsonl',
)
export const fixture = (name: string) => readFileSync(join(FOLDER, name))

const FAR = 20_000
const camera = [MAKE, build.exifIfd([0x9003, '2024:02:29 23:59:58'], [0x927c, zeros(FAR)]), GPS]
const profile = build.icc({ desc: build.desc('Far') }, FAR)
const resources = build.resource(1028, build.iim([25, 'one'], [25, 'two']))
const superbox = (kind: string, label: string, content: Buffer) =>
  box('jumb', box('jumd', kind, zeros(12), 3, label, 0), content)
const actions = box('cbor', Buffer.from(encode({ actions: [{ digitalSourceType: 'a/b' }] })))
const assertions = superbox('c2as', 'a', superbox('cbor', 'c2pa.actions', actions))
const store = superbox('c2pa', 'c2pa', superbox('c2ma', 'm', assertions))
const embedded = build.pngWith(build.rawProfile('exif', exif(MAKE))).toString('base64')

/** Files with blocks of every kind, most of them small enough that a random edit hits a block. */
export const METADATA_SAMPLES: [name: string, file: Buffer][] = [
  ...LINES.map(({ file }): [string, Buffer] => [`metadata/${file}`, fixture(file)]),
  ...Object.entries({
    'far-blocks.jpg': build.jpegWith(
      exifSegment(exif(...camera)),
      build.iccSegment(profile.subarray(200), 2, 2),
      build.iccSegment(profile.subarray(0, 200), 1, 2),
      build.photoshopSegment(resources.subarray(0, 20)),
      build.photoshopSegment(resources.subarray(20)),
    ),
    'far-blocks.tif': tiffOf([[...sizeFields(SIZE), [700, titled('A')], ...camera], [GPS]], {
      directoryAt: FAR,
    }),
    'far-blocks.heic': build.heicWith([build.exifItem(...camera)], { metaAfter: FAR }),
    'idat.heic': build.heicWith([{ type: 'mime', content: titled('A') }], { inIdat: true }),
    'two-pictures.jpg': build.withSecondPicture(build.withExif(GPS)),
    'text.png': build.pngWith(
      build.tEXt('XML:com.adobe.xmp', titled('A &amp; B')),
      build.tEXt('Title', 'C'),
      build.rawProfile('iptc', resources),
    ),
    'manifest.jpg': build.jpegWith(
      segment(0xeb, 'JP', u16be(1), u32be(1), store.subarray(0, 100)),
      segment(0xeb, 'JP', u16be(1), u32be(2), store.subarray(0, 8), store.subarray(100)),
    ),
    'picture.svg': bytes(`<svg><image href="data:image/png;base64,&#10;${embedded}"/></svg>`),
    'prefixed.webp': build.webpWith(['EXIF', bytes('Exif\0\0', exif(MAKE, GPS))]),
  }),
]
