import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { readLines } from '../../../scripts/conformance/suite.ts'
import { bytes, exifSegment, sizeFields, tiffOf, zeros } from '../../support/builders/index.ts'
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
    'prefixed.webp': build.webpWith(['EXIF', bytes('Exif\0\0', exif(MAKE, GPS))]),
  }),
]
