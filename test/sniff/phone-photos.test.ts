import { describe, expect, test } from 'vitest'
import * as build from '../support/builders/index.ts'
import { cases, damaged, patched } from './support/cases.ts'
import { whole } from './support/drivers.ts'
import { SIZE } from './support/samples.ts'

const { box, bytes, containerXmp, jpegWith, multiPicture, samsungTrailer, xmpSegment, zeros } =
  build
const picture = build.jpeg({ width: 2, height: 2 })
const video = build.video()
const heic = build.heic(build.ispe(SIZE))
const intact = (trailingBytes: number) => ({ complete: true, damage: undefined, trailingBytes })
const withMicroVideo = jpegWith(
  SIZE,
  xmpSegment(`c:MicroVideo="1" c:MicroVideoOffset="${video.length}"`),
)
const ultraHdr = {
  ...SIZE,
  segments: containerXmp(['image/jpeg', picture.length], ['video/mp4', video.length]),
}

describe.each([
  ['a second picture', multiPicture(SIZE, picture), picture.length, 'picture'],
  [
    'a padded one, little-endian',
    multiPicture({ ...SIZE, padding: 99, littleEndian: true }, picture),
    picture.length,
    'picture',
  ],
  ['a third picture', multiPicture(SIZE, picture, picture), picture.length, 'picture'],
  [
    'a gain map that only XMP lists',
    bytes(jpegWith(SIZE, containerXmp(['image/jpeg', picture.length])), picture),
    picture.length,
    'gain map',
  ],
  ['a micro video', bytes(withMicroVideo, video), video.length, 'video'],
  [
    'a video declared in elements',
    bytes(
      jpegWith(
        SIZE,
        xmpSegment(
          '',
          `<c:MicroVideo>1</c:MicroVideo><c:MicroVideoOffset>${video.length}</c:MicroVideoOffset>`,
        ),
      ),
      video,
    ),
    video.length,
    'video',
  ],
  [
    'a video after a gain map',
    bytes(multiPicture(ultraHdr, picture), video),
    video.length,
    'video',
  ],
  [
    'a video whose gain map was removed',
    bytes(multiPicture(ultraHdr, picture).subarray(0, -picture.length), video),
    video.length,
    'video',
  ],
  // Its size and the first letter of its type show that the box has begun.
  ['an mpvd box', bytes(heic, box('mpvd', video)), video.length + 4, 'video'],
])('%s', (_name, file, partLength, kind) => {
  const start = file.length - partLength

  test('is complete when whole, and when removed whole', () => {
    expect(whole(file, 'full')).toMatchObject({ complete: true, frames: 1 })
    expect(whole(file.subarray(0, start), 'full')).toMatchObject({ complete: true })
  })

  test('is damaged wherever it is cut', () => {
    for (let length = start + 1; length < file.length; length++) {
      const { complete, damage } = whole(file.subarray(0, length), 'full')
      expect([length, complete, damage]).toEqual([length, false, expect.stringContaining(kind)])
    }
  })
})

describe('parts after the image', () => {
  const pair = multiPicture(SIZE, picture)
  const first = pair.subarray(0, -picture.length)
  const grown = bytes(
    first.subarray(0, 2),
    build.segment(0xfe, zeros(500)),
    first.subarray(2, 74),
    build.segment(0xfe, zeros(300)),
    first.subarray(74),
  )
  const samsung = samsungTrailer({ Image_UTC_Data: '1600000000000', MotionPhoto_Data: video })
  cases(
    {
      'are trailing bytes': [pair, intact(picture.length)],
      'moved by an editor': [[grown, picture], intact(picture.length)],
      'moved, and cut': [
        [grown, picture.subarray(0, 20)],
        damaged(`starts at byte ${grown.length}`),
      ],
      'replaced by something else': [[first, 'PK\x03\x04'], intact(4)],
      'with a video replaced by something else': [
        [withMicroVideo, 'PK\x03\x04', zeros(20)],
        intact(24),
      ],
      'with no end marker, but all their bytes': [
        [pair.subarray(0, -2), zeros(2)],
        intact(picture.length),
      ],
      'behind a broken index': [patched(pair, 14, build.u32be(-1)), intact(picture.length)],
      'that nothing declares': [[build.jpeg(SIZE), video.subarray(0, 50)], intact(50)],
      'in Samsung’s trailer': [[build.jpeg(SIZE), samsung], intact(samsung.length)],
      'cut in Samsung’s trailer': [
        [build.jpeg(SIZE), samsung.subarray(0, 120)],
        damaged('motion video'),
      ],
      'of no stated length': [
        [jpegWith(SIZE, xmpSegment('c:MotionPhoto="1"')), video.subarray(0, 50)],
        damaged('motion video'),
      ],
      'in a sefd box': [[heic, box('sefd', samsung).subarray(0, -1)], damaged('motion video')],
    },
    'full',
  )
})

describe('a Samsung panorama, which has no end marker', () => {
  const open = build.jpeg({ ...SIZE, bodyBytes: 200_000 }).subarray(0, -2)
  const trailer = samsungTrailer({ Panorama_Shot_Info: zeros(16) })
  const holding = (data: build.Part) => {
    const held = samsungTrailer({ Motion_Panorama_MP4_000: data })
    return [[open, held], intact(held.length)] as [build.Part, object]
  }
  cases(
    {
      'with its trailer': [[open, trailer], intact(trailer.length)],
      'with a video in its trailer': holding([video, zeros(50_000)]),
      'with a picture in its trailer': holding(picture),
      'with what looks like a long segment in its trailer': holding('\xff\xe3\xff\xf0'),
      'with its trailer cut': [[open, trailer.subarray(0, -1)], damaged('before its end marker')],
      'with a trailer that reaches back past the scan': [
        [open.subarray(0, 26), trailer.subarray(9)],
        damaged('before its end marker'),
      ],
      'with a damaged scan': [
        [patched(open, 1000, '\xff\x02'), trailer],
        damaged('reserved marker at byte 1000'),
      ],
      'with a scan damaged into a segment': [
        [patched(open, 199_000, '\xff\xe3\x7f\0'), trailer],
        damaged('before its end marker'),
      ],
    },
    'full',
  )
})
