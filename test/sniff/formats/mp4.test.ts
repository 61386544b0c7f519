import { describe, expect, test } from 'vitest'
import { CANON_UUID } from '../../../src/sniff/containers/tiff/raw-sizes.ts'
import { TOPICS } from '../../../src/sniff/parts.ts'
import { Sniffer } from '../../../src/sniff/sniffer.ts'
import {
  box,
  bytes,
  ftyp,
  gpsFields,
  largeBox,
  moov,
  mp4,
  mvhd,
  quickTimeKeys,
  soundTrak,
  tiffOf,
  trak,
  u16be,
  u32be,
  zeros,
} from '../../support/builders/index.ts'
import {
  corrupt,
  damaged,
  pastLimit,
  patched,
  repeated,
  truncated,
  unsupported,
} from '../support/cases.ts'
import { seeking, whole } from '../support/drivers.ts'
import { mediaCases, WITH_ALSO } from '../support/media-cases.ts'
import { fixture } from '../support/samples.ts'

const SIZE = { width: 40, height: 30 }
const TURNED = { width: 30, height: 40 }
const OTHER = { id: 3, width: 8, height: 6 }
const KIB = 1024
const pasp = (across, down) => box('pasp', u32be(across, down))
const mdat = (length = 64) => box('mdat', zeros(length))

describe('containers', () => {
  mediaCases({
    'an unknown brand': [[ftyp('XAVC'), moov(trak())], { format: 'mp4', mime: 'video/mp4' }],
    '3GPP2': [[ftyp('3g2a'), moov(trak())], { format: '3gp' }],
    'no ftyp': [[box('wide'), mdat(), moov(trak())], { format: 'mov', ...SIZE }],
    'an audio brand on a video': [[ftyp('M4A '), moov(trak())], { format: 'mp4' }],
    '64-bit sizes': [[ftyp('isom'), largeBox('mdat'), largeBox('moov', mvhd(), trak())], SIZE],
    'a moov that runs to the end': [[ftyp('isom'), patched(moov(trak()), 0, u32be(0))], SIZE],
    'padding in moov': [mp4(trak(), zeros(12)), { ...SIZE, audio: false }],
    'no moov': [[ftyp('isom'), mdat()], truncated('ends after')],
    'an unfinished recording': [[ftyp('isom'), u32be(0), 'mdat', zeros(9)], corrupt('size 0')],
    'a compressed header': [box('moov', box('cmov', zeros(9))), unsupported('compressed header')],
    'too many tracks': [mp4(repeated(box('trak'), 300)), pastLimit('256 tracks')],
    'cut after the video track': [
      mp4(trak(), soundTrak()).subarray(0, -soundTrak().length),
      { ...SIZE, audio: undefined },
    ],
  })
})

describe('orientation', () => {
  mediaCases({
    mirrored: [mp4(trak({ matrix: [-1, 0, 0, 1] })), { ...SIZE, orientation: 2 }],
    'upside down': [mp4(trak({ matrix: [-1, 0, 0, -1] })), { ...SIZE, orientation: 3 }],
    flipped: [mp4(trak({ matrix: [1, 0, 0, -1] })), { ...SIZE, orientation: 4 }],
    transposed: [mp4(trak({ matrix: [0, 1, 1, 0] })), { ...TURNED, orientation: 5 }],
    clockwise: [mp4(trak({ matrix: [0, 1, -1, 0] })), { ...TURNED, orientation: 6 }],
    transverse: [mp4(trak({ matrix: [0, -1, -1, 0] })), { ...TURNED, orientation: 7 }],
    anticlockwise: [mp4(trak({ matrix: [0, -1, 1, 0] })), { ...TURNED, orientation: 8 }],
    'no right angle': [mp4(trak({ matrix: [1, 1, -1, 1] })), { ...SIZE, orientation: 1 }],
    'a matrix of zeros': [mp4(trak({ matrix: [0, 0, 0, 0] })), { ...SIZE, orientation: 1 }],
    'by the movie and the track': [
      box('moov', mvhd(1, [0, 1, -1, 0]), trak({ matrix: [0, 1, -1, 0] })),
      { orientation: 3 },
    ],
  })
})

describe('pixel aspect', () => {
  const shown = { width: 80, height: 30 }
  mediaCases({
    wide: [mp4(trak({ inEntry: pasp(3, 2) })), { width: 60, height: 30 }],
    'tall, then turned': [
      mp4(trak({ inEntry: pasp(1, 2), matrix: [0, 1, -1, 0] })),
      { width: 60, height: 40, storedWidth: 40 },
    ],
    'a pasp of 0': [mp4(trak({ inEntry: pasp(0, 1) })), SIZE],
    'from the track header': [mp4(trak({ shown })), shown],
    'pasp before the track header': [mp4(trak({ shown, inEntry: pasp(1, 1) })), SIZE],
    'a track header that only enlarges': [mp4(trak({ shown: { width: 80, height: 60 } })), SIZE],
    'from the matrix': [mp4(trak({ matrix: [2, 0, 0, 1] })), shown],
    'of H.263': [mp4(trak({ code: 's263', width: 176, height: 144 })), { width: 192, height: 144 }],
  })

  /** A fixture's codec configuration, in a container that gives the wrong size and no aspect. */
  function misdescribed(name, type, code) {
    const file = fixture(`media/${name}`)
    const at = file.indexOf(type) - 4
    const inEntry = file.subarray(at, at + file.readUInt32BE(at))
    return mp4(trak({ code, inEntry, width: 320, height: 240 }))
  }
  mediaCases({
    'from H.264’s parameter set': [
      misdescribed('wide-pixels.mp4', 'avcC', 'avc1'),
      { width: 60, height: 30 },
    ],
    'from H.265’s parameter set': [
      misdescribed('tall-pixels.mp4', 'hvcC', 'hvc1'),
      { width: 100, height: 77 },
    ],
    'a broken parameter set': [
      mp4(trak({ inEntry: box('avcC', zeros(5), 1, u16be(9), zeros(9)) })),
      SIZE,
    ],
  })
})

describe('tracks', () => {
  const chapters = box('tref', box('chap', u32be(3)))
  const cover = trak({ ...OTHER, code: 'jpeg', samples: 1 })
  mediaCases({
    'sound first': [mp4(soundTrak(), trak()), { ...SIZE, audio: true }],
    'the first of two': [mp4(trak(), trak(OTHER)), { ...SIZE, audio: false }],
    'a disabled one first': [mp4(trak({ ...OTHER, enabled: false }), trak()), SIZE],
    'only a disabled one': [mp4(trak({ enabled: false })), SIZE],
    'a cover before the video': [mp4(cover, trak()), SIZE],
    'one JPEG frame alone': [mp4(cover), { width: 8, codec: 'mjpeg' }],
    'sound alone': [mp4(soundTrak()), unsupported('audio, but no video')],
    'sound with a cover': [mp4(soundTrak(), cover), unsupported('audio, but no video')],
    'sound with chapter pictures': [
      mp4(trak({ ...OTHER, code: 'jpeg' }), soundTrak({ inTrack: chapters })),
      unsupported('audio, but no video'),
    ],
    'no hdlr, but a known codec': [mp4(trak({ handler: null })), SIZE],
    'no hdlr, but the header of each kind': [
      mp4(
        trak({ handler: null, code: 'sowt', inInformation: box('smhd'), ...OTHER }),
        trak({ handler: null, code: 'cvid', inInformation: box('vmhd') }),
      ),
      { ...SIZE, audio: true },
    ],
    'no hdlr, and no other sign': [
      mp4(trak({ handler: null, code: 'sowt' })),
      unsupported('no video track'),
    ],
    'no tracks': [mp4(), unsupported('no video track')],
    'a codec that has no name here': [mp4(trak({ code: 'cvid' })), { ...SIZE, codec: undefined }],
  })
})

describe('HDR that only the codec states', () => {
  const vpcC = (transfer) => box('vpcC', 1, zeros(6), 9, transfer, 9)
  const colr = (transfer) => box('colr', 'nclx', u16be(9, transfer, 9), 0)
  const av1 = fixture('media/hlg.mp4')
  mediaCases(
    {
      VP9: [mp4(trak({ code: 'vp09', inEntry: vpcC(18) })), { color: { hdr: 'hlg' } }],
      AV1: [patched(av1, av1.indexOf('colr'), 'free'), { color: { hdr: 'hlg' } }],
      'beside a colr box that leaves it open': [
        mp4(trak({ inEntry: [vpcC(16), colr(2)] })),
        { color: { hdr: 'pq' } },
      ],
      'against a colr box': [mp4(trak({ inEntry: [colr(1), vpcC(16)] })), { color: undefined }],
      'in a configuration that is cut': [
        mp4(trak({ inEntry: box('vpcC', 1) })),
        { ...SIZE, color: undefined },
      ],
    },
    { include: ['color'] },
  )
})

describe('full detail', () => {
  const clip = fixture('media/clip.mp4')
  const dataAt = clip.indexOf('mdat') - 4
  const endless = patched(clip, dataAt, u32be(0))
  const fragmented = fixture('media/fragmented.mp4')
  const upTo = (type) => fragmented.subarray(0, fragmented.indexOf(type) - 4)
  mediaCases(
    {
      whole: [clip, { complete: true, frames: 2, trailingBytes: 0 }],
      'with text appended': [[clip, 'appended words'], { complete: true, trailingBytes: 14 }],
      'cut in its data': [clip.subarray(0, -1), damaged('inside its mdat box')],
      'cut before its data': [clip.subarray(0, dataAt), damaged('inside its samples')],
      'cut in its moov': [fixture('media/turned.mov').subarray(0, -1), damaged('its moov box')],
      'cut in a moov that runs to the end': [
        [ftyp('isom'), mdat(), patched(moov(trak(), soundTrak()), 0, u32be(0)).subarray(0, -30)],
        damaged('its moov box'),
      ],
      'data that runs to the end': [endless, { complete: true, trailingBytes: 0 }],
      'such data, cut': [endless.subarray(0, -1), damaged('inside its samples')],
      fragments: [fragmented, { complete: true, frames: undefined }],
      'cut in a fragment': [upTo('mfra').subarray(0, -1), damaged('inside its mdat box')],
      'cut before a fragment’s data': [upTo('mdat'), damaged('its last fragment')],
      'cut before any fragment': [upTo('moof'), damaged('no samples')],
    },
    { detail: 'full' },
  )
})

describe('metadata', () => {
  const place = { latitude: -44.5, longitude: 170.25 }
  const xyz = box('udta', box('\xa9xyz', u16be(13, 0), '-44.5+170.25/'))
  const timed = (code, ...inEntry) => trak({ id: 3, handler: 'meta', code, inEntry })
  const timedKey = (name) => box('keys', box('\0\0\0\x01', box('keyd', 'mdta', name)))
  const xmpUuid = Buffer.from('be7acfcb97a942e89c71999491e3afac', 'hex')
  const xmp = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#"><rdf:Description xmlns:exif="http://ns.adobe.com/exif/1.0/" exif:GPSLatitude="44,30S" exif:GPSLongitude="170,15E"/></rdf:RDF></x:xmpmeta>`
  const keys = quickTimeKeys({
    'com.apple.quicktime.make': 'Example',
    'com.apple.quicktime.model': 'Téléphone',
    'com.apple.quicktime.creationdate': '2024-09-14T19:21:07+1200',
    'com.apple.quicktime.location.ISO6709': '-44.5001+170.2501+712.5/',
  })
  const PLACE_KEY = 'com.apple.quicktime.location.ISO6709'
  const madeBy = (make) => box('udta', box('\xa9mak', u16be(make.length, 0), make))
  const unknown = { hasLocation: undefined }
  mediaCases(
    {
      none: [mp4(trak()), { metadata: undefined, location: undefined, hasLocation: false }],
      'keys, before the older box': [
        mp4(trak(), xyz, keys),
        {
          metadata: { make: 'Example', model: 'Téléphone', takenAt: '2024-09-14T19:21:07+12:00' },
          location: { latitude: -44.5001, longitude: 170.2501, altitude: 712.5 },
        },
      ],
      'a place in a track': [mp4(trak({ inTrack: xyz })), { location: place, hasLocation: true }],
      'XMP in the movie': [mp4(trak(), box('udta', box('XMP_', xmp))), { location: place }],
      'XMP after the fragments': [
        [fixture('media/fragmented.mp4'), box('uuid', xmpUuid, xmp)],
        { location: undefined, hasLocation: true },
      ],
      'XMP after it': [[mp4(trak()), box('uuid', xmpUuid, xmp)], { location: place }],
      'a place under a maker’s key': [
        mp4(trak(), quickTimeKeys({ 'com.example.gps': '44.5 S, 170.25 E' })),
        { location: undefined, hasLocation: true },
      ],
      'only the accuracy of a place': [
        mp4(trak(), quickTimeKeys({ 'com.apple.quicktime.location.accuracy.horizontal': '4.75' })),
        { hasLocation: false },
      ],
      'a place that was blanked': [
        mp4(
          trak(),
          quickTimeKeys({ [PLACE_KEY]: '\0'.repeat(18) }),
          box('udta', box('\xa9xyz', zeros(22))),
        ),
        { location: undefined, hasLocation: false },
      ],
      'a place of zeros': [
        mp4(
          trak(),
          quickTimeKeys({
            [PLACE_KEY]: '+00.0000+000.0000/',
            creationdate: '2023-05-06T07:08:09+0200',
          }),
        ),
        { hasLocation: false },
      ],
      'a place in a sound track': [mp4(trak(), soundTrak({ inTrack: xyz })), { hasLocation: true }],
      'a microphone’s make': [
        mp4(
          soundTrak({ inTrack: [madeBy('Mic'), quickTimeKeys({ model: 'M1' })] }),
          trak({ inTrack: madeBy('Cam') }),
        ),
        { metadata: { make: 'Cam' } },
      ],
      'the movie’s make, before a track’s': [
        mp4(trak({ inTrack: madeBy('Track') }), madeBy('Cam')),
        { metadata: { make: 'Cam' } },
      ],
      'GoPro’s telemetry': [mp4(trak(), timed('gpmd')), unknown],
      'a dash camera’s index': [mp4(trak(), box('gps ', zeros(8))), unknown],
      'timed places': [mp4(trak(), timed('mebx', timedKey('com.example.location'))), unknown],
      'timed orientation': [
        mp4(trak(), timed('mebx', timedKey('com.apple.quicktime.video-orientation'))),
        { hasLocation: false },
      ],
      subtitles: [mp4(trak(), trak({ handler: 'sbtl', code: 'tx3g' })), { hasLocation: false }],
      'a drone’s subtitles': [
        mp4(trak(), trak({ handler: 'sbtl', handlerName: 'DJI.Subtitle' })),
        unknown,
      ],
    },
    { include: TOPICS },
  )
})

describe('the time in the movie header', () => {
  const SINCE_1904 = (Date.UTC(2022, 11, 31, 23, 30, 5) - Date.UTC(1904, 0)) / 1000
  const android = { 'com.android.version': '13' }
  const samsung = (offset) => ({ ...android, 'com.samsung.android.utc_offset': offset })
  const created = (seconds, keys) =>
    box('moov', patched(mvhd(), 12, u32be(seconds)), trak(), quickTimeKeys(keys))
  const at = (takenAt) => ({ metadata: { takenAt } })
  mediaCases(
    {
      'beside Android’s keys': [created(SINCE_1904, android), at('2022-12-31T23:30:05Z')],
      'east of Greenwich': [created(SINCE_1904, samsung('+0545')), at('2023-01-01T05:15:05+05:45')],
      'west of it': [created(SINCE_1904, samsung('-0330')), at('2022-12-31T20:00:05-03:30')],
      'with a senseless offset': [
        created(SINCE_1904, samsung('+9999')),
        at('2022-12-31T23:30:05Z'),
      ],
      'counted from 1970': [created(1_600_000_000, android), at('2020-09-13T12:26:40Z')],
      'after a key for the time': [
        created(SINCE_1904, { ...android, creationdate: '2001-02-03T04:05:06' }),
        at('2001-02-03T04:05:06'),
      ],
      'left at 0': [created(0, android), { metadata: undefined }],
      'beside other keys': [created(SINCE_1904, { encoder: 'Example' }), { metadata: undefined }],
    },
    { include: ['metadata'] },
  )
})

describe('a camera’s EXIF', () => {
  const exif = tiffOf([
    [
      [271, 'Example'],
      [34853, gpsFields],
    ],
  ])
  const picture = bytes('\xff\xd8\xff\xe1', u16be(exif.length + 8), 'Exif\0\0', exif)
  const canon = box('CNTH', box('CNDA', picture))
  const read = { metadata: { make: 'Example' }, hasLocation: true }
  mediaCases(
    {
      'Canon’s MOV': [mp4(trak(), box('udta', canon)), read],
      'Canon’s MP4': [mp4(box('uuid', CANON_UUID, canon), trak()), read],
      'Panasonic’s': [mp4(trak(), box('udta', box('PANA', zeros(0x4080), picture))), read],
      'Panasonic’s, far in': [
        mp4(trak(), box('udta', box('PANA', zeros(0x200080), picture))),
        read,
      ],
      'Leica’s': [mp4(trak(), box('udta', box('LEIC', zeros(0x4068), picture))), read],
      'none in the box': [
        mp4(trak(), box('udta', box('PANA', zeros(99)))),
        { metadata: undefined, hasLocation: false },
      ],
      'a cover’s, which is not the video’s': [
        mp4(trak(), box('udta', box('thmb', picture))),
        { metadata: undefined },
      ],
    },
    { include: TOPICS },
  )
})

describe('cost', () => {
  const keys = quickTimeKeys({ 'com.apple.quicktime.make': 'Example' })
  const movie = (seconds) =>
    moov(trak({ samples: 150 * seconds }), soundTrak({ samples: 100 * seconds }), keys)
  const layouts = (header) => [
    ['first', bytes(ftyp('isom'), header, mdat(2048 * KIB))],
    ['last', bytes(ftyp('isom'), mdat(2048 * KIB), header)],
  ]
  function costOf(file, include) {
    const ranges = []
    const outcome = seeking(file, 'as an origin', { ...WITH_ALSO, include }, ranges)
    expect(outcome).toMatchObject({
      ...SIZE,
      audio: true,
      ...(include && { metadata: { make: 'Example' } }),
    })
    return {
      requests: ranges.length,
      bytes: ranges.reduce((sum, [from, to]) => sum + to - from, 0),
    }
  }

  describe.each([[undefined], [['metadata', 'location']]])('with include=%j', (include) => {
    test.each(layouts(movie(60)))('a minute with moov %s takes 2 requests', (_at, file) => {
      expect(costOf(file, include).requests).toBe(2)
    })

    test.each(layouts(movie(3600)))('an hour with moov %s takes 4 and 128 KiB', (_at, file) => {
      const { requests, bytes } = costOf(file, include)
      expect(requests).toBeLessThanOrEqual(4)
      expect(bytes).toBeLessThanOrEqual(128 * KIB)
    })
  })

  test('a stream holds neither the data nor the tables', () => {
    const file = bytes(ftyp('isom'), mdat(4096 * KIB), movie(3600))
    const sniffer = new Sniffer({ ...WITH_ALSO, detail: 'full', include: TOPICS })
    let most = 0
    for (let offset = 0; offset < file.length; offset += 16 * KIB) {
      sniffer.push(offset, file.subarray(offset, offset + 16 * KIB))
      most = Math.max(most, sniffer.heldBytes)
    }
    expect(sniffer.end(file.length)).toMatchObject({ ...SIZE, complete: true, hasLocation: false })
    expect(most).toBeLessThan(768 * KIB)
  })

  test('a refusal takes the first range only', () => {
    const ranges = []
    const [, file] = layouts(movie(60))[1]
    expect(seeking(file, 'as an origin', 'header', ranges)).toEqual(whole(file))
    expect(ranges).toEqual([[0, 16 * KIB]])
  })
})
