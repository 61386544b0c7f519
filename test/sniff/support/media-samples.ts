import * as build from '../../support/builders/index.ts'
import { fixture } from './samples.ts'

const { box, bytes, CROP, exifSizeFields, gpsFields, RATIONAL, zeros } = build

/** What FFmpeg was told to write. `null` stands for a field that must be absent. */
export const VIDEO_MANIFEST: ({ file: string } & Record<string, unknown>)[] = fixture(
  'media/manifest.jsonl',
)
  .toString()
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line))

const FAR = 40_000
const exif: build.Field = [34665, exifSizeFields(CROP)]
const gps: build.Field = [34853, gpsFields]
const keys = build.quickTimeKeys({ 'com.apple.quicktime.location.ISO6709': '-44.5+170.25/' })
const tags = build.tags(build.simpleTag('LOCATION', '-44.5+170.25/'))

/** Good files of every format that `also` adds, by name. */
export const MEDIA_SAMPLES: [name: string, file: Buffer][] = [
  ...VIDEO_MANIFEST.map(({ file }): [string, Buffer] => [file, fixture(`media/${file}`)]),
  ...Object.entries({
    'far.mov': bytes(
      build.largeBox('mdat', zeros(FAR)),
      build.moov(build.trak(), build.soundTrak(), keys, box('udta', box('free'))),
    ),
    'far.webm': build.indexedWebm(build.cluster(FAR), build.tracks(build.videoEntry()), tags),
    'recording.webm': bytes(
      build.ebmlHeader(),
      build.openElement('18538067', build.tracks(build.videoEntry())),
      [0, 200].map((time) => build.openElement('1f43b675', build.timedBlocks(time, 0, 100))),
    ),
    'a.dng': build.dng([[50720, RATIONAL, CROP.width, 1, CROP.height, 1]], gps),
    'a.cr2': build.cr2(exif, gps),
    'a.cr3': build.cr3(exifSizeFields(CROP), gpsFields),
    'a.nef': build.nef(gps),
    'a.arw': build.arw(exif, gps),
    'a.rw2': build.rw2(build.rw2Borders, [gps]),
    'a.pef': build.pef(gps),
  }),
]
