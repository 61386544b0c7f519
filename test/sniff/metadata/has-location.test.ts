import { deflateSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import {
  box,
  exifSegment,
  type Part,
  pngChunk,
  sizeFields,
  tiffOf,
  u16be,
  zeros,
} from '../../support/builders/index.ts'
import * as build from './builders.ts'
import {
  angle,
  exif,
  GPS,
  gpsIfd,
  jpegWith,
  MAKE,
  pngWith,
  SIZE,
  withExif,
  withXmp,
  xmp,
} from './builders.ts'
import { answer } from './support.ts'

function verdicts(hasLocation: boolean | undefined, table: Record<string, Part>): void {
  test.each(Object.entries(table))('%s', (_name, file) => {
    const outcome = answer(file, { detail: 'header', include: ['hasLocation'] })
    expect(outcome.hasLocation).toBe(hasLocation)
    expect(outcome.format).toBeDefined()
    expect(outcome).not.toHaveProperty('location')
    expect(outcome).not.toHaveProperty('unread')
  })
}

const video = (...boxes: Part[]) => [
  box('ftyp', 'mp42'),
  box('mdat', zeros(40_000)),
  box('moov', box('udta', boxes)),
]
const xyz = (text: string) => box('\xa9xyz', u16be(text.length, 0x15c7), text)
const shown =
  '<Iptc4xmpExt:LocationShown><rdf:Bag><rdf:li exif:GPSLatitude="1,2.5N"/></rdf:Bag></Iptc4xmpExt:LocationShown>'

describe('coordinates are found', () => {
  verdicts(true, {
    'in EXIF': withExif(GPS),
    'in a second EXIF block': jpegWith(exifSegment(exif(MAKE)), exifSegment(exif(GPS))),
    'in the thumbnail’s directory': jpegWith(exifSegment(tiffOf([[MAKE], [GPS]]))),
    'in half': withExif(gpsIfd(angle(2, 33))),
    'with seconds of 0/0': withExif(gpsIfd([2, 5, 33, 1, 30, 1, 0, 0], angle(4, 10))),
    'as a destination': withExif(gpsIfd(angle(20, 33), angle(22, 10))),
    'in a compressed XMP structure': pngWith(build.xmpChunk(xmp(shown))),
    'in a drone’s own XMP': withXmp('', 'drone-dji:GpsLongtitude="+8.54"'),
    'in PNG text': pngWith(build.zTXt('exif:GPSLatitude', '33/1, 30/1, 0/1')),
    'after a PNG’s end': [pngWith(), pngChunk('eXIf', exif(GPS))],
    'on a later page': tiffOf([sizeFields(SIZE), [[0x927c, zeros(100_000)]], [GPS]]),
    'in GeoTIFF': tiffOf([[...sizeFields(SIZE), [33922, zeros(48)]]]),
    'in another HEIF item': build.heicWith([{ ...build.exifItem(GPS), describes: 2 }]),
    'in a second picture': build.withSecondPicture(withExif(GPS)),
    'in an appended picture that nothing declares': [jpegWith(), zeros(200_000), withXmp(shown)],
    'in an appended video': [jpegWith(), video(xyz('+48.8577+002.2950/'))],
    'in a C2PA manifest': pngWith(pngChunk('caBX', 'pexif:GPSLatitudej39,21.102N')),
    'in a format that has no metadata of its own': ['P5 1 1 255\n\0', withExif(GPS)],
  })
})

describe('there are none', () => {
  verdicts(false, {
    'in a plain photo': withExif(MAKE, gpsIfd([0, 1, 2, 3, 0, 0])),
    'in emptied XMP': withXmp('<exif:GPSLongitude/>', 'exif:GPSLatitude="0,0.0N"'),
    'in emptied PNG text': pngWith(build.tEXt('exif:GPSLatitude', '0/1, 0/1, 0/0')),
    'in a caption': withXmp('<dc:title>Latitude 5400</dc:title>'),
    'in a clean second picture and video': [
      build.withSecondPicture(withExif(MAKE)),
      video(xyz('+00.0000+000.0000/')),
    ],
    'in pixels that look like EXIF': [jpegWith(), 'II*\0\xff\xff\0\0loci'],
    'in a format that has no metadata': 'P5 1 1 255\n\0',
  })
})

describe('it is not known', () => {
  verdicts(undefined, {
    'in a format whose metadata is not read': '<svg width="1" height="1"/>',
    'in a chunk of compressed EXIF': pngWith(pngChunk('zxIf', deflateSync(exif(GPS)))),
    'in a file that is cut': pngWith().subarray(0, -12),
    'behind broken compression': pngWith(pngChunk('zTXt', 'Raw profile type exif', 0, 0, 'junk')),
    'in another item’s compressed XMP': build.heicWith([
      { type: 'mime', content: deflateSync(xmp('')), encoding: 'deflate', describes: 2 },
    ]),
    'on a page that is cut off': tiffOf([sizeFields(SIZE), [GPS]]).subarray(0, 45),
  })
})
