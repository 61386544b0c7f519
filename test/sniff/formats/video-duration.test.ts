import { describe, expect, test } from 'vitest'
import { Sniffer } from '../../../src/sniff/sniffer.ts'
import {
  blockBody,
  box,
  bytes,
  ebmlHeader,
  edits,
  element,
  floatElement,
  fragment,
  ftyp,
  fullBox,
  indexedWebm,
  moov,
  mp4,
  mvhd,
  openElement,
  seekHead,
  soundTrak,
  timedBlocks,
  trackEntry,
  tracks,
  trak,
  u32be,
  u64be,
  uintElement,
  videoEntry,
  webm,
  zeros,
} from '../../support/builders/index.ts'
import { damaged, patched, repeated } from '../support/cases.ts'
import { seeking, streamed, whole } from '../support/drivers.ts'
import { mediaCases, WITH_ALSO } from '../support/media-cases.ts'
import { fixture } from '../support/samples.ts'

const FULL = { ...WITH_ALSO, detail: 'full' } as const
const KIB = 1024
const MIB = 1024 * KIB
const lasts = (duration) => ({ complete: true, duration })

/** Pushes the pieces as a stream does, and gives the answer and the most memory that was held. */
function streamPieces(pieces: Buffer[]) {
  const sniffer = new Sniffer(FULL)
  let [offset, most] = [0, 0]
  for (const piece of pieces) {
    sniffer.push(offset, piece)
    offset += piece.length
    most = Math.max(most, sniffer.heldBytes)
  }
  return { info: sniffer.end(offset), most }
}

describe('an MP4’s headers', () => {
  const long = box('mvhd', 1, zeros(19), u32be(1000), u64be(2 ** 32 * 1000), zeros(80))
  const stating = (duration, ...traks) => box('moov', mvhd(duration), traks)
  const both = { trackDuration: 9000, mediaDuration: 9500 }
  const longTables = [trak({ samples: 30_000 }), soundTrak({ samples: 30_000 })]
  mediaCases({
    'the movie’s': [mp4(trak()), { duration: 1.5 }],
    'of 64 bits': [box('moov', long, trak()), { duration: 2 ** 32 }],
    'not known': [stating(-1, trak()), { duration: undefined }],
    'only a track’s': [stating(0, trak({ trackDuration: 2000 })), { duration: 2 }],
    'only the media’s': [stating(0, trak({ mediaDuration: 3000 })), { duration: 3 }],
    'the longer of two tracks': [
      stating(0, trak({ trackDuration: 2000 }), soundTrak(both)),
      { duration: 9 },
    ],
    'a track’s two against the movie’s': [mp4(trak(both)), { duration: 9 }],
    'a track’s one against the movie’s': [
      mp4(trak({ ...both, trackDuration: 1500 })),
      { duration: 1.5 },
    ],
    'a time code’s': [mp4(trak(), trak({ ...both, handler: 'tmcd' })), { duration: 1.5 }],
    'of only the first fragment': [mp4(trak(both), box('mvex')), { duration: undefined }],
    'of only a long first fragment': [mp4(longTables, box('mvex')), { duration: undefined }],
    'of all fragments': [
      mp4(longTables, box('mvex', fullBox('mehd', u32be(9000)))),
      { duration: 9 },
    ],
  })
})

describe('an MP4’s sample tables, against a header of 1.5 s', () => {
  const tenSeconds = { samples: 10, sampleDuration: 1000 }
  const timed = mp4(trak(tenSeconds))
  const withoutTimescale = patched(timed, timed.indexOf('mdhd') + 16, u32be(0))
  const edited = (...list) => mp4(trak({ ...tenSeconds, inTrack: edits(...list) }))
  mediaCases(
    {
      shorter: [mp4(trak()), lasts(1.5)],
      'longer by some padding': [mp4(trak({ sampleDuration: 800 })), lasts(1.5)],
      longer: [mp4(trak(tenSeconds)), lasts(10)],
      'with no timescale of their own': [withoutTimescale, lasts(10)],
      'longer in the sound': [mp4(trak(), soundTrak(tenSeconds)), lasts(10)],
      'with a hidden start': [edited([1500, 8500]), lasts(1.5)],
      'with a hidden end, which browsers play': [edited([1500, 0]), lasts(10)],
      'after a pause': [edited([2000, -1], [9000, 1000]), lasts(11)],
    },
    FULL,
  )
})

describe('an MP4’s fragments', () => {
  const trex = fullBox('trex', u32be(1, 1, 40, 0, 0))
  const head = (samples = 0, ...inMvex) =>
    bytes(
      ftyp('iso6'),
      moov(
        trak({ samples, sampleDuration: 500 }),
        soundTrak({ samples: 0 }),
        box('mvex', trex, inMvex),
      ),
    )
  const second = (time?, id?) => fragment({ id, time, samples: [400, 600] })
  mediaCases(
    {
      'as FFmpeg writes them': [fixture('media/fragmented.mp4'), lasts(0.528027)],
      'with durations of their own': [[head(), second(), second()], lasts(2)],
      'with the movie’s default': [[head(), fragment({ samples: 50 })], lasts(2)],
      'with their own default': [
        [head(), fragment({ samples: 3, defaultDuration: 1000 })],
        lasts(3),
      ],
      'after samples in the movie': [[head(4), second()], lasts(3)],
      'from the middle of a live stream': [[head(), second(60_000), second(61_000)], lasts(2)],
      'with a pause between': [[head(), second(0), second(5000)], lasts(6)],
      'that all claim to start at 0': [[head(), second(0), second(0), second(0)], lasts(3)],
      'with sound that starts later': [[head(), second(0), second(3000, 2)], lasts(4)],
      'of a track that does not exist': [[head(), second(), second(9000, 7)], lasts(1)],
      'longer than the movie says': [
        [head(0, fullBox('mehd', u32be(500))), second(), second()],
        lasts(2),
      ],
      'around an unknown box': [[head(), second(), box('what', 0), second()], lasts(2)],
      'before appended text': [
        [head(), second(), 'appended words'],
        { ...lasts(1), trailingBytes: 14 },
      ],
      'cut in a moof': [
        [head(), second(), second().subarray(0, 40)],
        { ...damaged('its moof box'), duration: 1 },
      ],
      'cut in a box’s lead': [
        [head(), second(), zeros(3)],
        { ...damaged('inside the box'), duration: 1 },
      ],
      'with a broken one': [
        [head(), second(), box('moof', box('traf', box('tfhd'))), second()],
        { ...damaged('too short for its fields, in the box at'), duration: undefined },
      ],
    },
    FULL,
  )

  test('an hour of them is streamed in flat memory', () => {
    const { info, most } = streamPieces([
      head(),
      ...Array(3600).fill(fragment({ samples: Array(25).fill(40) })),
    ])
    expect(info).toMatchObject(lasts(3600))
    expect(most).toBeLessThan(64 * KIB)
  })

  test('and so is a run of a million samples', () => {
    const file = bytes(
      head(),
      box(
        'moof',
        box(
          'traf',
          fullBox('tfhd', u32be(1)),
          box('trun', u32be(0x100, 1e6), repeated(u32be(2), 1e6)),
        ),
      ),
      box('mdat'),
    )
    const pieces = Array.from({ length: Math.ceil(file.length / 4096) }, (_, i) =>
      file.subarray(4096 * i, 4096 * (i + 1)),
    )
    const { info, most } = streamPieces(pieces)
    expect(info).toMatchObject(lasts(2000))
    expect(most).toBeLessThan(128 * KIB)
  })
})

describe('Matroska’s blocks', () => {
  const [AUDIO, SUBTITLE] = [2, 0x11]
  const video = tracks(videoEntry())
  const info = (ticks, ...more) => element('1549a966', floatElement('4489', ticks), more)
  const open = (...parts) => openElement('1f43b675', parts)
  const sized = (...parts) => element('1f43b675', parts)
  const recording = (...parts) => bytes(ebmlHeader(), openElement('18538067', parts))
  const group = (time, duration) =>
    element('a0', element('a1', blockBody(time)), uintElement('9b', duration))
  const withTrack2 = (type, ...more) =>
    tracks(videoEntry(), trackEntry(type, uintElement('d7', 2), more))
  const ofTrack2 = (time) => element('a3', blockBody(time, 2))
  const first = timedBlocks(0, 0, 100)
  const later = timedBlocks(9000, 800, 900)
  const tenSeconds = recording(video, open(first), open(later))
  mediaCases(
    {
      'a browser’s recording': [tenSeconds, { ...lasts(10), trailingBytes: 0, frames: undefined }],
      'FFmpeg’s live stream': [fixture('media/live.webm'), lasts(0.4)],
      'with an index after them': [[tenSeconds, element('1c53bb6b')], lasts(10)],
      'from the middle of a live stream': [recording(video, open(later)), lasts(0.2)],
      'out of order': [recording(video, open(timedBlocks(100, -100, 200, 0, 100))), lasts(0.4)],
      'a last one that states its duration': [
        recording(video, open(first, group(200, 3000))),
        lasts(3.2),
      ],
      'a last one after a pause': [recording(video, open(timedBlocks(0, 0, 5000))), lasts(5.2)],
      'only one': [recording(video, open(timedBlocks(0, 0))), lasts(0.001)],
      'longer sound': [
        recording(withTrack2(AUDIO, uintElement('23e383', 5e8)), open(first, ofTrack2(2000))),
        lasts(2.5),
      ],
      'a late subtitle': [recording(withTrack2(SUBTITLE), open(first, ofTrack2(9000))), lasts(0.2)],
      'shorter than the header says': [webm(info(5000), video, sized(first)), lasts(5)],
      'longer than it says': [webm(info(500), video, sized(first), sized(later)), lasts(10)],
      'in ticks of 0': [
        webm(info(1, uintElement('2ad7b1', 0)), video, sized(first), sized(later)),
        lasts(10),
      ],
      'in other ticks': [
        webm(info(1, uintElement('2ad7b1', 1e5)), video, sized(first), sized(later)),
        lasts(1),
      ],
      'before a header that the SeekHead lists': [
        indexedWebm([sized(first), sized(later)], info(500), video),
        lasts(10),
      ],
      'before a header that nothing lists': [webm(sized(first), sized(later), video), lasts(10)],
      none: [recording(info(0), video), { ...damaged('no samples'), duration: undefined }],
      'cut in the last one': [tenSeconds.subarray(0, -1), damaged('of its recording')],
      'cut before a cluster’s first': [
        recording(video, open(first), open(timedBlocks(9000))),
        { ...damaged('of its recording'), duration: 0.2 },
      ],
      'cut between two in a cluster of known size': [
        recording(video, sized(first, ofTrack2(0))).subarray(0, -ofTrack2(0).length),
        damaged('of its recording'),
      ],
      'cut in a segment of known size': [
        webm(info(500), video, sized(first), sized(later)).subarray(0, -1),
        { ...damaged('inside its segment'), duration: expect.closeTo(9.9, 0) },
      ],
      'with stray bytes among them': [
        recording(info(500), video, open(first), 'lost piece', open(later)),
        { ...damaged('unknown ID'), duration: undefined },
      ],
      'with a second recording after them': [
        [tenSeconds, tenSeconds],
        { ...damaged('unknown ID'), duration: undefined },
      ],
      'broken, before a header that the SeekHead lists': [
        indexedWebm(sized(zeros(9)), info(500), video),
        { width: 40, ...damaged('invalid ID'), duration: undefined },
      ],
    },
    FULL,
  )

  test('every cut of a recording is noticed, but for those between two blocks', () => {
    const lengths = Array.from(tenSeconds, (_, length) => length)
    const unnoticed = lengths.filter(
      (length) => whole(tenSeconds.subarray(0, length), FULL).complete,
    )
    expect(unnoticed).toHaveLength(3)
  })

  test('an hour of them is streamed in flat memory', () => {
    const times = Array.from({ length: 25 }, (_, frame) => 40 * frame)
    const blocks = timedBlocks(0, ...times).subarray(timedBlocks(0).length)
    const clusters = Array.from({ length: 3600 }, (_, second) =>
      open(timedBlocks(1000 * second), blocks),
    )
    const { info: answer, most } = streamPieces([recording(video), ...clusters])
    expect(answer).toMatchObject(lasts(3600))
    expect(most).toBeLessThan(64 * KIB)
  })

  describe('of a long file', () => {
    const middle = repeated(sized(timedBlocks(5000), element('a3', blockBody(0, 1, MIB))), 33)
    function indexed(shift) {
      const before = bytes(info(500), video, sized(first), middle)
      const cuesOf = (at) =>
        element('1c53bb6b', element('bb', element('b7', uintElement('f1', at))))
      const lastAt = seekHead([cuesOf(0), 0]).length + before.length
      const cues = cuesOf(lastAt + shift)
      return webm(seekHead([cues, lastAt + sized(later).length]), before, sized(later), cues)
    }

    test('an origin is asked only for the first and the last', () => {
      const [file, ranges] = [indexed(0), []]
      const answer = seeking(file, 'as an origin', FULL, ranges)
      expect(answer).toMatchObject(lasts(10))
      expect(streamed(file, [64 * KIB], FULL)).toEqual(answer)
      expect(ranges.reduce((sum, [from, to]) => sum + to - from, 0)).toBeLessThan(2 * MIB)
    })

    test('all are read if the index is wrong', () => {
      expect(seeking(indexed(1), 'as an origin', FULL)).toMatchObject(lasts(10))
    })
  })
})
