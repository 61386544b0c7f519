import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import {
  box,
  bytes,
  exifSegment,
  type Part,
  pngChunk,
  segment,
  sizeFields,
  tiffOf,
  u16be,
  u16le,
  u32be,
  u32le,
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
const loci = (language: number, name: Part, longitude: number, latitude: number) =>
  box(
    'loci',
    zeros(4),
    u16be(language),
    name,
    0,
    u32be(longitude * 65536, latitude * 65536, 0),
    'earth\0\0',
  )
const svg = (content: string) => `<svg xmlns="http://www.w3.org/2000/svg">${content}</svg>`
const image = (href: string) => `<image href="${href}"/>`
const base64 = (file: Part) => bytes(file).toString('base64')
const dataUri = (file: Part, type = 'image/png') => `data:${type};base64,${base64(file)}`
const ico = (png: Buffer, kind = 1) =>
  bytes(u16le(0, kind, 1), 21, 13, zeros(6), u32le(png.length, 22), png)
const icns = (png: Buffer) =>
  bytes('icns', u32be(png.length + 16), 'ic07', u32be(png.length + 8), png)
const exr = (...attribute: Part[]) =>
  bytes('v/1\x01', u32le(2), attribute, 'dataWindow\0box2i\0', u32le(16, 0, 0, 9, 9), 0)
const captioned = (text: string) => jpegWith(segment(0xfe, build.utf8(text)))
const wide = (text: string) => Buffer.from(text, 'utf16le')
const locatedPng = pngWith(build.rawProfile('exif', exif(GPS)))

/** FLIR's records, with the GPS record in a second segment. */
function flir(latitude: number, longitude: number): Buffer {
  const header = ['FFF\0', zeros(16), u32be(100, 64, 1), zeros(32)]
  const entry = [u16be(0x2b, 1), u32be(100, 1, 96, 32), zeros(12)]
  const record = [u32le(1), zeros(12), Buffer.from(Float64Array.of(latitude, longitude).buffer)]
  return jpegWith(
    segment(0xe1, 'FLIR\0', 1, 0, 1, header, entry),
    segment(0xe1, 'FLIR\0', 1, 1, 1, record),
  )
}

/** A video with one sample of subtitles, which starts with its length. */
const subtitled = (text: string) => [jpegWith(), box('mdat', u16be(text.length), text)]
const sonyXml = (latitude: string, longitude: string) => [
  jpegWith(),
  box(
    'xml ',
    `<Item name="Latitude" value="${latitude}"/><Item name="Longitude" value="${longitude}"/>`,
  ),
]

/** Apple's list of keys and its list of values. The date looks a little like a position. */
const keyed = (position: Part) => [
  jpegWith(),
  box('keys', u32be(0, 1), box('mdta', 'com.apple.quicktime.location.ISO6709')),
  box(
    'ilst',
    [position, '2023-05-06T07:08:09+0200'].map((value) =>
      box('\0\0\0\x01', box('data', u32be(1, 0), value)),
    ),
  ),
]

const matroskaTag = (value: string) => [
  jpegWith(),
  'LOCATION.ISO6709\x44\x87',
  0x80 + value.length,
  value,
]

const SUBTITLES = [
  'F/2.8, SS 500, ISO 100, EV 0, GPS (-3.7025, 40.4168, 19), D 4.10m',
  'F/5.6, SS 400, ISO 100, EV 0, RTK (-3.70251234, 40.41681234, 27), D 2.00m',
  'GPS(0.0000,40.4168,12.0M) BAROMETER:0.3M',
  'HOME(-3.7025,40.4168) 2020.01.02 03:04:05',
  'HOME (-3.7025, 40.4168, 650.00m)',
  'GPS(W: -103.-7025, N: 40.4168, 37) ISO:100',
  'GPS: 40.4168N, 3.7025W',
  '[iso : 100] [latitude : 40.4168] [longtitude : -3.7025]',
  'Lat:40.4168 Lon:-3.7025'.padEnd(0x41),
  'Sats:9\\NLat:40.4168',
  'LAT 40.4168 LON -3.7025',
  '50 KM/H N40.4168 W3.7025',
  '$G:2020-01-02 03:04:05-S33.8568-E151.2153-S50',
  '33.8568S, 151.2153E',
  'gsensor,4,512;GNRMC,101500.00,A,0024.983,S,00342.150,W',
  'A,020120,030405.000,4024.9830,N,00342.1500,W,000.0',
]
const SUBTITLES_WITHOUT_PLACE = [
  'F/2.8, SS 500, ISO 100, EV 0, GPS (0.0000, 0.0000, 19), D 4.10m',
  'GPS (n/a, n/a, 0), HOME (n/a, n/a)',
  '[latitude: 0.000000] [longitude: 0.000000] [rel_alt: 1.300]',
  'N0.0000 E0.0000 $GPRMC,101500.00,V,0000.0000,N,00000.0000,E',
  'Go home (10.30, at the latest). The GPS: 12.50 a day, in a flat 2.50 long.',
]
const bySubtitle = (texts: string[]) =>
  Object.fromEntries(texts.map((text) => [`in the subtitle ${text}`, subtitled(text)]))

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
    'in a video’s item list': [
      jpegWith(),
      video(box('\xa9xyz', box('data', u32be(1, 0), '+4851.46+00217.70/'))),
    ],
    'in loci with no language or name': [jpegWith(), video(loci(0, 0, 2.25, 48.5))],
    'in loci with a name in UTF-16': [
      jpegWith(),
      video(loci(0x15c7, '\xfe\xff\0A\0\0', 2.25, 48.5)),
    ],
    'in Sony’s XML': sonyXml('40:25:00.480', '3:42:09.000'),
    'in Sony’s XML, within a degree of zero': sonyXml('0;25;00.480', '0;42;09.000'),
    ...bySubtitle(SUBTITLES),
    'under Apple’s key': keyed('+40.4168-003.7025+650.000/'),
    'under Apple’s key in a Matroska tag': matroskaTag('+40.4168-003.7025/'),
    'in FLIR’s record': flir(-12.5, 130.75),
    'in an XMP keyword': withXmp(
      '<dc:subject><rdf:Bag><rdf:li>geo:lon=-3.7</rdf:li></rdf:Bag></dc:subject>',
    ),
    'in an IIM keyword': build.withIim([25, 'geo:lat=40.4']),
    'in a Windows keyword': withExif([0x9c9e, wide('trip;geo:lat=40.4\0')]),
    'in a compressed PNG comment': pngWith(build.zTXt('Comment', '{"lat": 40.4, "lng": -3.7}')),
    'in a raw IIM profile': pngWith(build.rawProfile('iptc', build.iim([25, 'geo:lat=40.4']))),
    'as degrees and minutes': captioned('Taken at 40°24′59″N 3°42′09″W'),
    'as a geo URI': captioned('geo:40.4,-3.7'),
    'as a link to a map': captioned('https://maps.example/place/@40.41,-3.70,15z'),
    'as an NMEA sentence': captioned('$GPRMC,101500.00,A,4024.983,N,00342.150,W'),
    'in a picture inside XMP': withXmp('', `GImage:Data="${base64(withExif(GPS))}"`),
    'in a compressed box of an appended picture': [
      jpegWith(),
      box('brob', 'xml ', brotliCompressSync(xmp(shown))),
    ],
    'in an OpenEXR attribute': exr('latitude\0float\0', u32le(4, 0x42200000)),
    'in an SVG’s metadata': svg('<metadata><geo:lat>\n  40.4\n</geo:lat></metadata>'),
    'in an SVG’s attribute': svg('<circle data-lat="40.4168"/>'),
    'in an SVGZ': gzipSync(svg(`<metadata>${xmp(shown)}</metadata>`)),
    'in an SVG in UTF-16': wide(`\ufeff${svg(image(dataUri(withExif(GPS))))}`),
    'in an SVG’s picture, far in': svg(' '.repeat(200_000) + image(dataUri(locatedPng))),
    'in an SVG’s picture over many lines': svg(
      image(`data:image/jpeg;base64,${base64(withExif(GPS)).replace(/.{7}/g, '$&&#10;\r\n ')}`),
    ),
    'in an SVG’s picture of the wrong type': svg(
      `<style>a{fill:url(${dataUri(withExif(GPS), 'text/plain')})}</style>`,
    ),
    'in an SVG’s picture in percent escapes': svg(
      image(`data:image/jpeg,${withExif(GPS).toString('hex').replace(/../g, '%$&')}`),
    ),
    'in an SVG’s TIFF with a late directory': svg(
      image(dataUri(tiffOf([[...sizeFields(SIZE), GPS]], { directoryAt: 100_000 }))),
    ),
    'in an SVG within an SVGZ': gzipSync(
      svg(image(dataUri(svg(image(dataUri(locatedPng))), 'image/svg+xml'))),
    ),
    'in an SVG’s manifest': svg(
      `<c2pa:manifest>${base64('pexif:GPSLatitudej39,21.102N')}</c2pa:manifest>`,
    ),
    'in an icon’s PNG': ico(locatedPng),
    'in an Apple icon’s PNG': icns(pngWith(build.xmpChunk(xmp(shown)))),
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
    'in Sony’s XML without a fix': sonyXml('0:00:00.000', ''),
    ...bySubtitle(SUBTITLES_WITHOUT_PLACE),
    'in a path with exponents': svg('<path d="M1 1.234S 5.678e-3 1 2 3"/>'),
    'under Apple’s key with a blanked value': keyed(zeros(26)),
    'in a Matroska tag of zeros': matroskaTag('+00.0000+000.0000/'),
    'in emptied loci': [jpegWith(), video(loci(0, 0, 0, 0))],
    'in FLIR’s record without a fix': flir(0, 0),
    'in words that only look like it': captioned(
      'geotagged, genius loci\0\0\0\0 (geo:1.2) flat=1.234 lat: 3, 20°N',
    ),
    'in an emptied HEIF item': build.heicWith([{ type: 'Exif', content: zeros(40) }]),
    'in a HEIF whose first box is 60 bytes long': [
      box('ftyp', 'heic', zeros(4), 'mif1'.repeat(11)),
      build.heicWith([]).subarray(20),
      box('free', zeros(8_100_000)),
    ],
    'in a logo': svg('<path d="M12.345-67.891-12.3 4z" transform="translate(1.234)"/>'),
    'in an SVGZ': gzipSync(svg('<g id="latitude"><path d="M1 2"/></g>')),
    'in an SVG with clean pictures': svg(
      image(dataUri(pngWith())) + image(dataUri(withExif(MAKE))),
    ),
    'in an SVG with a font and a link': svg(
      `<style>@font-face{src:url(${dataUri('wOF2', 'font/woff2')})}</style>${image('a.jpg')}`,
    ),
    'in an SVG in UTF-16': wide(`\ufeff${svg(image(dataUri(pngWith())))}`),
    'in an icon': ico(pngWith(build.zTXt('Comment', 'A logo'))),
    'in a cursor': ico(pngWith(), 2),
    'in an Apple icon': icns(pngWith()),
    'in an OpenEXR attribute of 0': exr('latitude\0float\0', u32le(4, 0)),
    'in a format that has no metadata': 'P5 1 1 255\n\0',
  })
})

describe('it is not known', () => {
  verdicts(undefined, {
    'in an SVG’s picture of no known format': svg(image(dataUri('no picture', 'image/x-emf'))),
    'in an SVG’s picture that is cut': svg(image(dataUri(pngWith().subarray(0, -12)))),
    'in an SVG’s picture that is too long': svg(image(dataUri([jpegWith(), zeros(6_100_000)]))),
    'in SVGs nested too deep': [1, 2, 3, 4, 5, 6, 7].reduce(
      (inner) => svg(image(dataUri(inner))),
      svg(''),
    ),
    'behind endless words to look into': gzipSync(svg('maps'.repeat(6000))),
    'behind endless escapes': gzipSync(svg(image(`data:image/x,${'%41'.repeat(400_000)}`))),
    'in an SVGZ bomb': gzipSync(svg(' '.repeat(9_000_000))),
    'in an icon’s broken text': ico(pngWith(pngChunk('zTXt', 'Comment', 0, 0, 'junk'))),
    'in a video’s telemetry': [jpegWith(), video(box('stsd', u32be(0, 1), box('gpmd', zeros(8))))],
    'in a chunk of compressed EXIF': pngWith(pngChunk('zxIf', deflateSync(exif(GPS)))),
    'in a file that is cut': pngWith().subarray(0, -12),
    'behind broken compression': pngWith(pngChunk('zTXt', 'Raw profile type exif', 0, 0, 'junk')),
    'in another item’s compressed XMP': build.heicWith([
      { type: 'mime', content: deflateSync(xmp('')), encoding: 'deflate', describes: 2 },
    ]),
    'on a page that is cut off': tiffOf([sizeFields(SIZE), [GPS]]).subarray(0, 45),
  })
})
