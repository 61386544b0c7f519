import { describe, expect, test } from 'vitest'
import { TOPICS } from '../../../src/sniff/parts.ts'
import {
  cluster,
  ebmlHeader,
  element,
  floatElement,
  indexedWebm,
  openElement,
  seekHead,
  simpleTag,
  tags,
  trackEntry,
  tracks,
  uintElement,
  videoEntry,
  webm,
  zeros,
} from '../../support/builders/index.ts'
import { corrupt, damaged, pastLimit, repeated, unsupported } from '../support/cases.ts'
import { seeking } from '../support/drivers.ts'
import { mediaCases, WITH_ALSO } from '../support/media-cases.ts'

const SIZE = { width: 40, height: 30 }
const AUDIO = 2
const METADATA = 0x21
const video = tracks(videoEntry())
const withVideo = (...elements) => webm(tracks(videoEntry(elements)))
const display = (width, height) => [uintElement('54b0', width), uintElement('54ba', height)]
const pose = (roll, yaw = 0, type = 0) =>
  element('7670', uintElement('7671', type), floatElement('7673', yaw), floatElement('7675', roll))
const info = (ticks, ...more) => element('1549a966', floatElement('4489', ticks), more)
/** As a browser records: no sizes, no duration and no index. */
const recording = (...last) => [
  ebmlHeader(),
  openElement('18538067', video, openElement('1f43b675', element('a3', zeros(9))), last),
]

/** As an editor leaves a file: the tracks moved to the end, and listed only in a SeekHead after them. */
function twiceIndexed(clusterBytes) {
  const clusters = cluster(clusterBytes)
  const tracksAt = seekHead([video, 0]).length + clusters.length
  const second = seekHead([video, tracksAt])
  return webm(seekHead([second, tracksAt + video.length]), clusters, video, second)
}

test('a second SeekHead spares an origin the clusters', () => {
  const ranges = []
  expect(seeking(twiceIndexed(2_000_000), 'as an origin', WITH_ALSO, ranges)).toMatchObject(SIZE)
  expect(ranges.reduce((sum, [from, to]) => sum + to - from, 0)).toBeLessThan(20_000)
})

describe('structure', () => {
  const wrapped = element(
    'ae',
    uintElement('83', 1),
    element('86', 'V_MS/VFW/FOURCC'),
    element('63a2', zeros(16), 'XVID'),
    element('e0', uintElement('b0', 8), uintElement('ba', 6)),
  )
  mediaCases({
    Matroska: [[ebmlHeader('matroska'), element('18538067', video)], { format: 'mkv', ...SIZE }],
    'a recording': [recording(), { format: 'webm', ...SIZE, duration: undefined, audio: false }],
    'a duration in its own ticks': [
      webm(info(25, uintElement('2ad7b1', 1e8)), video),
      { duration: 2.5 },
    ],
    'Info after Tracks': [webm(video, element('ec', zeros(40_000)), info(1500)), { duration: 1.5 }],
    'both after the clusters': [
      indexedWebm(cluster(40_000), info(1500), video),
      { ...SIZE, duration: 1.5 },
    ],
    'tracks after the clusters that nothing lists': [webm(cluster(40_000), video), SIZE],
    'tracks that a second SeekHead lists': [twiceIndexed(40_000), SIZE],
    'sound first': [webm(tracks(trackEntry(AUDIO), videoEntry())), { ...SIZE, audio: true }],
    'sound alone': [webm(tracks(trackEntry(AUDIO))), unsupported('audio, but no video')],
    'a codec from AVI': [webm(tracks(wrapped)), { codec: 'mpeg4' }],
    'no tracks': [webm(cluster()), corrupt('no list of tracks')],
    'too many elements': [webm(tracks(repeated('\xec\x80', 100_001))), pastLimit('elements')],
  })
})

describe('the displayed size', () => {
  mediaCases({
    'a wider display': [withVideo(display(16, 9)), { width: 53, height: 30 }],
    'a taller display': [withVideo(display(40, 60)), { width: 40, height: 60 }],
    'a display of unknown unit': [withVideo(display(16, 9), uintElement('54b2', 4)), SIZE],
    'a crop that the display allows for': [
      withVideo(uintElement('54aa', 10), display(40, 20)),
      SIZE,
    ],
    'two views side by side': [withVideo(uintElement('53b8', 1), display(20, 30)), SIZE],
    'a roll': [withVideo(pose(-90)), { width: 30, height: 40, orientation: 6 }],
    'a yaw and a roll': [withVideo(pose(90, 180)), { width: 30, height: 40, orientation: 5 }],
    'the roll of a sphere': [withVideo(pose(90, 0, 1)), { ...SIZE, orientation: 1 }],
  })
})

describe('full detail', () => {
  mediaCases(
    {
      whole: [[webm(video, cluster()), 'ab'], { complete: true, trailingBytes: 2 }],
      cut: [webm(video, cluster()).subarray(0, -1), damaged('inside its segment')],
    },
    { detail: 'full' },
  )
})

describe('tags', () => {
  const location = { latitude: -44.5, longitude: 170.25 }
  const place = simpleTag('LOCATION', '-44.5+170.25/')
  mediaCases(
    {
      none: [recording(), { hasLocation: false }],
      'QuickTime’s keys': [
        webm(video, tags(simpleTag('COM.APPLE.QUICKTIME.MAKE', 'Example'))),
        { metadata: { make: 'Example' } },
      ],
      'a microphone’s make': [
        webm(
          tracks(videoEntry(), trackEntry(AUDIO, uintElement('73c5', 7))),
          tags(element('63c0', element('63c5', 7)), simpleTag('MAKE', 'Mic'), place),
        ),
        { metadata: undefined, hasLocation: true },
      ],
      'inside another': [webm(video, tags(simpleTag('PART', '1', place))), { location }],
      'not in any index': [recording(tags(place)), { hasLocation: true }],
      'a track of metadata': [
        webm(tracks(videoEntry(), trackEntry(METADATA))),
        { hasLocation: undefined },
      ],
    },
    { include: TOPICS },
  )

  test('after the clusters, they take one more request', () => {
    const file = indexedWebm([video, repeated(cluster(50_000), 20)], tags(place))
    const ranges = []
    const read = { ...WITH_ALSO, include: ['location'] }
    expect(seeking(file, 'as an origin', read, ranges).location).toEqual(location)
    expect(ranges).toHaveLength(2)
  })
})
