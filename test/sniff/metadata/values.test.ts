import { describe, expect, test } from 'vitest'
import { Bytes } from '../../../src/sniff/bytes.ts'
import { parseIso6709, parseLoci } from '../../../src/sniff/metadata/blocks/video-location.ts'
import { bytes, exifSegment, RATIONAL, tiffOf, u32be, zeros } from '../../support/builders/index.ts'
import {
  angle,
  exif,
  exifIfd,
  GPS,
  gpsIfd,
  jpegWith,
  PLACE,
  utf8,
  withExif,
  withIim,
  withXmp,
  xmp,
  xmpSegment,
} from './builders.ts'
import { answer, answers } from './support.ts'

describe('descriptions', () => {
  const described = (text, make) => answer(withExif([270, text], [271, make], [272, 'Galaxy 5']))

  test.each([
    ['KODAK Digital Still Camera', 'Eastman'],
    ['Acme digital camera', 'ACME Corp.'],
    ['Minolta DSC', 'Minolta Co., Ltd.'],
    ['Acme Galaxy 5', 'Acme'],
    ['Digital StillCamera', 'Acme'],
    ['DCF 1.0', 'Acme'],
    ['<KENOX S630 / Samsung S630>', 'Acme'],
    ['C:\\DCIM\\100GOPRO\\GOPR0020.GPR', 'GoPro'],
    ['DCIM/100MEDIA/DJI_0001.JPG', 'DJI'],
    ['/storage/emulated/0/My Pictures/a.jpg', 'Acme'],
    ['IMG_20240101_101500', 'Acme'],
    ['{"shape": [13, 21]}', 'Acme'],
    ...['cof', 'rhdr', 'oznorWO', 'sdr_vivid', 'fshbty', 'btfmdn'].map((code) => [code, 'HUAWEI']),
    ['mde', 'HONOR'],
  ])('%s from %s is the camera’s, and stays in tags', (text, make) => {
    const { metadata, tags } = described(text, make)
    expect(metadata.description).toBeUndefined()
    expect(tags.exif.ImageDescription).toBe(text)
  })

  test.each([
    ['sunset', 'HUAWEI'],
    ['cat', 'HUAWEI'],
    ['dav', 'Acme'],
    ['Acme headquarters', 'Acme'],
    ['Still life', 'Acme'],
    ['Galaxy', 'Acme'],
    ['Before/after', 'Acme'],
    ['A scan of family.jpg', 'Acme'],
    ['[Untitled] {draft}', 'Acme'],
    ['1974', 'Acme'],
  ])('%s from %s is a person’s', (text, make) => {
    expect(described(text, make).metadata.description).toBe(text)
  })

  test('an image generator’s JSON is no make, model or creator', () => {
    const { metadata, tags } = answer(
      withExif([271, 'Workflow: {"a": 1}'], [272, 'prompt:{}'], [315, '[{"b": "c; d"}]']),
    )
    expect(metadata).toBeUndefined()
    expect(tags.exif.Model).toBe('prompt:{}')
  })
})

describe('UserComment', () => {
  const encodings = {
    'UTF-16LE': (text) => Buffer.from(text, 'utf16le'),
    'UTF-16BE': (text) => Buffer.from(text, 'utf16le').swap16(),
    'UTF-16BE with a mark': (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'UTF-8': (text) => utf8(`${text}\0`),
  }
  const texts = [
    'a red fox',
    'Hi',
    '猫, Steps: 20',
    '雪の中の赤い狐',
    'きつね',
    '一只红色的狐狸在雪地里',
    'лиса',
    '붉은 여우',
    '🦊 café',
  ]

  test.each(Object.keys(encodings))('in %s, whatever the block’s byte order', (encoding) => {
    for (const text of texts) {
      for (const littleEndian of [true, false]) {
        const comment = bytes('UNICODE\0', encodings[encoding](text))
        const block = tiffOf([[exifIfd([0x9286, comment])]], { littleEndian })
        expect(answer(jpegWith(exifSegment(block))).tags.exif.UserComment).toBe(text)
      }
    }
  })

  test.each([
    ['BYTE', [0x9286, 1, ...bytes('ASCII\0\0\0a fox')]],
    ['BYTE, with no code', [0x9286, 1, ...bytes('a fox')]],
    ['ASCII', [0x9286, 'ASCII\0\0\0a fox']],
    ['UNDEFINED, with a code of zeros', [0x9286, bytes(zeros(8), 'a fox')]],
  ])('typed as %s', (_name, field) => {
    expect(answer(withExif(exifIfd(field))).tags.exif.UserComment).toBe('a fox')
  })
})

describe('dates', () => {
  test.each([
    ['2021:07:04 09:05:00-7:00', '2021-07-04T09:05:00-07:00'],
    ['2021:07:04 09:05:00+530', '2021-07-04T09:05:00+05:30'],
    ['2021:07:04 09:05:00 GMT+2', '2021-07-04T09:05:00+02:00'],
    ['2021:07:04 9:05:00 PM', '2021-07-04T21:05:00'],
    ['2021:07:04 09:05:00p.m. +01:00', '2021-07-04T21:05:00+01:00'],
    ['2021:07:04 12:05:00 am', '2021-07-04T00:05:00'],
    ['2021:07:04 12:05:00 pm', '2021-07-04T12:05:00'],
    ['2021:07:04 21:05:00 pm', '2021-07-04T21:05:00'],
    ['2021:07:04 24:05:00', '2021-07-04T00:05:00'],
    ['2021/7/4 9:05', '2021-07-04T09:05:00'],
    ['1969', '1969'],
    ['1988-06', '1988-06'],
    ['1988:06:00 00:00:00', '1988-06'],
    ['1969:  :     :  :  ', '1969'],
    ['1988-13', undefined],
    ['0000', undefined],
    ['1625389500', undefined],
    ['2021:00:04 09:05:00', undefined],
  ])('%s is %s', (written, takenAt) => {
    expect(answer(withExif(exifIfd([0x9003, written]))).metadata?.takenAt).toBe(takenAt)
  })

  answers({
    'a year in IIM': [withIim([55, '19690000']), { metadata: { takenAt: '1969' } }],
    'a year beside an offset': [
      withExif(exifIfd([0x9003, '1969'], [0x9011, '-05:00'])),
      { metadata: { takenAt: '1969' } },
    ],
  })
})

describe('exposure in APEX', () => {
  const apex = (time, aperture, ...more) =>
    withExif(exifIfd([0x9201, RATIONAL, time, 1], [0x9202, RATIONAL, aperture, 1], ...more))
  answers({
    alone: [apex(8, 6), { metadata: { exposureTime: 1 / 256, fNumber: 8 } }],
    'a long exposure': [
      withXmp('', 'exif:ShutterSpeedValue="-2/1" exif:ApertureValue="2/1"'),
      { metadata: { exposureTime: 4, fNumber: 2 } },
    ],
    'after the plain values': [
      apex(8, 6, [0x829a, RATIONAL, 1, 250]),
      { metadata: { exposureTime: 0.004, fNumber: 8 } },
    ],
    'zeros for unknown': [apex(0, 0), { metadata: undefined }],
    'out of all range': [apex(2 ** 31, 9999), { metadata: undefined }],
    'in XMP': [
      withXmp('', 'exif:ShutterSpeedValue="5/1" exif:ApertureValue="4/1"'),
      { metadata: { exposureTime: 1 / 32, fNumber: 4 } },
    ],
  })
})

describe('rights', () => {
  answers({
    'a photographer and an editor': [
      withExif([0x8298, 'A\0B']),
      { metadata: { copyright: 'A\nB' } },
    ],
    'an editor alone': [withExif([0x8298, ' \0Editor']), { metadata: { copyright: 'Editor' } }],
    'leftovers after the notice': [
      withExif([0x8298, 'Owner\0\x01\x02x']),
      { metadata: { copyright: 'Owner' } },
    ],
    'several artists': [
      withExif([315, 'Doe, J.;  "Salt; Pepper" ; A &amp; B;']),
      { metadata: { creators: ['Doe, J.', 'Salt; Pepper', 'A &amp; B'] } },
    ],
  })
})

describe('places', () => {
  const drone =
    'drone-dji:GpsLatitude="-8.5" drone-dji:GpsLongtitude="+115.25" drone-dji:AbsoluteAltitude="-3.5"'
  answers({
    'a drone’s': [
      withXmp('', drone),
      { location: { latitude: -8.5, longitude: 115.25, altitude: -3.5 } },
    ],
    'another maker’s drone': [
      withXmp('', 'drone:Latitude="1.5" drone:Longitude="2"'),
      { location: { latitude: 1.5, longitude: 2 } },
    ],
    'a drone without a fix': [
      withXmp('', 'drone-dji:GpsLatitude="+0.0" drone-dji:GpsLongitude="+0.0"'),
      { location: undefined },
    ],
    'EXIF before the drone': [
      jpegWith(exifSegment(exif(GPS)), xmpSegment(xmp('', drone))),
      { location: PLACE },
    ],
    'minutes and seconds of 0/0': [
      withExif(gpsIfd([2, RATIONAL, 21, 2, 0, 0, 0, 0], [4, RATIONAL, 7, 1, 30, 1, 0, 0])),
      { location: { latitude: 10.5, longitude: 7.5 } },
    ],
    'degrees of 0/0': [
      withExif(gpsIfd([2, RATIONAL, 0, 0, 30, 1, 0, 1], angle(4, 7))),
      { location: undefined },
    ],
  })

  test.each([
    ['+48.5-002.25/', { latitude: 48.5, longitude: -2.25 }],
    ['-4830.0+00215.0+35.5/', { latitude: -48.5, longitude: 2.25, altitude: 35.5 }],
    ['+483000+1001500/', { latitude: 48.5, longitude: 100.25 }],
    ['+00.0000+000.0000/', undefined],
    ['Paris', undefined],
  ])('ISO 6709: %s', (text, place) => expect(parseIso6709(text)).toEqual(place))

  test('loci has its longitude first, and may be cut', () => {
    const body = bytes(zeros(6), 'Home\0', 0, u32be((-2.25 * 65536) >>> 0, 48.5 * 65536, 65536))
    expect(parseLoci(new Bytes(body))).toEqual({ latitude: 48.5, longitude: -2.25, altitude: 1 })
    expect(parseLoci(new Bytes(body.subarray(0, -1)))).toBeUndefined()
  })
})
