import { describe } from 'vitest'
import {
  bytes,
  exifSegment,
  type Field,
  LONG,
  RATIONAL,
  SHORT,
  tiffOf,
  u16le,
  u32le,
  zeros,
} from '../../support/builders/index.ts'
import { patched } from '../support/cases.ts'
import { angle, exif, exifIfd, GPS, gpsIfd, jpegWith, MAKE, PLACE, withExif } from './builders.ts'
import { answers } from './support.ts'

const made = { make: 'Example' }
const taken = (time: string, ...fields: Field[]) => withExif(exifIfd([0x9003, time], ...fields))
const wide = (text: string) => Buffer.from(`${text}\0`, 'utf16le')

describe('text', () => {
  answers({
    'UTF-8': [withExif([270, 'caf\xc3\xa9']), { metadata: { description: 'café' } }],
    'Windows-1252': [
      withExif([270, '\x93caf\xe9\x94 \x80']),
      { metadata: { description: '“café” €' } },
    ],
    'padded, with more after a NUL': [withExif([271, ' Example  \0junk']), { metadata: made }],
    blank: [withExif([270, '      ']), { metadata: undefined, tags: undefined }],
    boilerplate: [withExif([270, 'OLYMPUS DIGITAL CAMERA  ']), { metadata: undefined }],
    'the make as a caption': [withExif([270, 'Example'], MAKE), { metadata: made }],
    'a caption about a camera': [
      withExif([270, 'My old digital camera']),
      { metadata: { description: 'My old digital camera' } },
    ],
    'Windows’ own tags': [
      withExif([0x9c9b, wide('夕焼け')], [0x9c9e, wide('a; b')]),
      { metadata: { title: '夕焼け', keywords: ['a', 'b'] } },
    ],
  })
})

describe('dates', () => {
  answers({
    'no zone': [taken('2024:02:29 23:59:58'), { metadata: { takenAt: '2024-02-29T23:59:58' } }],
    'only the edit’s zone': [
      taken('2024:02:29 23:59:58', [0x9010, '+02:00']),
      { metadata: { takenAt: '2024-02-29T23:59:58' } },
    ],
    'its own zone': [
      taken('2024:02:29 23:59:58', [0x9011, '-03:30']),
      { metadata: { takenAt: '2024-02-29T23:59:58-03:30' } },
    ],
    'a blank zone': [
      taken('2024:02:29 23:59:58', [0x9011, '   :  ']),
      { metadata: { takenAt: '2024-02-29T23:59:58' } },
    ],
    'a blank time, with a zone': [
      taken('2024:02:29', [0x9011, '+02:00']),
      { metadata: { takenAt: '2024-02-29' } },
    ],
    zeros: [taken('0000:00:00 00:00:00'), { metadata: undefined }],
    'no such day': [taken('2023:02:29 10:00:00'), { metadata: undefined }],
    'no such hour': [taken('2023:02:28 25:00:00'), { metadata: undefined }],
    'only a modify date': [withExif([306, '2024:02:29 23:59:58']), { metadata: undefined }],
  })
})

describe('numbers', () => {
  answers({
    '0/0 and 0': [
      withExif(exifIfd([0x829a, RATIONAL, 0, 0], [0x829d, RATIONAL, 0, 1])),
      { metadata: undefined },
    ],
    'an ISO past 16 bits': [
      withExif(exifIfd([0x8827, SHORT, 65535], [0x8832, LONG, 102_400])),
      { metadata: { iso: 102_400 } },
    ],
  })
})

describe('location', () => {
  const at = (...fields: Field[]) => withExif(gpsIfd(...fields))
  const nowhere = { location: undefined, hasLocation: false }
  answers({
    'big-endian': [
      jpegWith(exifSegment(tiffOf([[GPS]], { littleEndian: false }))),
      { location: PLACE },
    ],
    'west, and below the sea': [
      at([1, 'N'], angle(2, 0), [3, 'W'], angle(4, 70, 6), [5, 1, 1], [6, RATIONAL, 25, 2]),
      { location: { latitude: 0, longitude: -70.1, altitude: -12.5 } },
    ],
    'emptied to 0,0': [at(angle(2, 0), angle(4, 0)), nowhere],
    'emptied to 0/0': [
      at([2, RATIONAL, 0, 0, 0, 0, 0, 0], [4, RATIONAL, 0, 0, 0, 0, 0, 0]),
      nowhere,
    ],
    'out of range': [at(angle(2, 91), angle(4, 10)), nowhere],
    'an empty directory': [at(), nowhere],
  })
})

describe('tags', () => {
  answers({
    'by the standard’s names, less what is binary': [
      withExif(
        MAKE,
        exifIfd(
          [0x9209, SHORT, 16],
          [0x9000, bytes('0232')],
          [0x927c, bytes('maker note')],
          [0x9286, bytes('UNICODE\0', wide('hé'))],
        ),
        gpsIfd(angle(2, 33, 30)),
      ),
      {
        tags: {
          exif: {
            Make: 'Example',
            Flash: 16,
            ExifVersion: '0232',
            UserComment: 'hé',
            GPSLatitude: [33, 30, 0],
          },
        },
      },
    ],
    'the thumbnail’s are not the image’s': [
      jpegWith(exifSegment(tiffOf([[[274, SHORT, 1]], [MAKE]]))),
      { metadata: undefined },
    ],
  })
})

describe('damage', () => {
  const unread = ['metadata', 'location', 'tags']
  const continued = exif([0x927c, zeros(100)], MAKE)
  answers({
    'an empty block is none': [jpegWith(exifSegment('')), { hasLocation: false }],
    'no header': [jpegWith(exifSegment('nonsense')), { width: 21, unread, hasLocation: undefined }],
    'a count that lies': [
      jpegWith(exifSegment(patched(exif([271, 'Ex']), 8, u16le(60_000)))),
      { metadata: { make: 'Ex' }, unread },
    ],
    'a value outside the block': [
      jpegWith(exifSegment(patched(exif([272, 'Lost model'], MAKE), 18, u32le(9999)))),
      { metadata: made, unread: ['metadata', 'tags'], hasLocation: false },
    ],
    'a GPS directory outside the block': [
      withExif(MAKE, [34853, LONG, 9999]),
      { metadata: made, unread: ['location', 'tags'], hasLocation: undefined },
    ],
    'directories that loop': [
      withExif(MAKE, [34665, LONG, 8], [40965, LONG, 8]),
      { metadata: made, hasLocation: false },
    ],
    'a link to a thumbnail that is gone': [
      jpegWith(exifSegment(patched(exif([271, 'Ex']), 22, u32le(9999)))),
      { metadata: { make: 'Ex' }, hasLocation: false },
    ],
    'a block that goes on in a second segment': [
      jpegWith(exifSegment(continued.subarray(0, 80)), exifSegment(continued.subarray(80))),
      { metadata: made },
    ],
  })
})
