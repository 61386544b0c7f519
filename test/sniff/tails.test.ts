import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { PARTS } from '../../src/sniff/parts.ts'
import type { ReadOptions } from '../../src/sniff/read-options.ts'
import { sniffSlices } from '../../src/sources/slices.ts'
import { bytes, type Part, png, pngChunk, u32le, zeros } from '../support/builders/index.ts'
import { serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { openProber } from '../support/prober.ts'
import { desc, exif, GPS, icc, MAKE, PLACE, SIZE, tEXt, titled } from './metadata/builders.ts'
import { seeking, streamed } from './support/drivers.ts'

const KIB = 1024
const MIB = 1024 * KIB
const ALL_PARTS: ReadOptions = { detail: 'header', include: PARTS }
const COLOR: ReadOptions = { detail: 'header', include: ['color'] }
const [ICC_FLAG, EXIF_FLAG, XMP_FLAG] = [0x20, 0x08, 0x04]
const IEND = pngChunk('IEND')
const PNG_START = png(SIZE).subarray(0, 33)

/** Cuts `total` bytes into pieces of one length, and a shorter last one. */
function pieces(total: number, length: number): Buffer[] {
  const count = Math.ceil(total / length)
  return Array.from({ length: count }, (_, i) => zeros(Math.min(length, total - i * length)))
}

const idats = (data: Buffer[]) => data.map((each) => pngChunk('IDAT', each))
const pngOf = (...chunks: Part[]) => bytes(PNG_START, chunks, IEND)

function riffChunk(type: string, ...content: Part[]): Buffer {
  const { length } = bytes(content)
  return bytes(type, u32le(length), content, zeros(length % 2))
}

const frames = (data: Buffer[]) => data.map((each) => riffChunk('ANMF', each))

function webpOf(flags: number, ...chunks: Part[]): Buffer {
  const body = bytes('WEBP', riffChunk('VP8X', flags | 0x02, zeros(9)), chunks)
  return bytes('RIFF', u32le(body.length), body)
}

/** The answer by URL, which must be the upload's, and what it cost. */
function read(file: Buffer, options = ALL_PARTS) {
  const ranges: [number, number][] = []
  const info = seeking(file, 'as an origin', options, ranges)
  expect(info).toEqual(streamed(file, [64 * KIB], options))
  const fetched = ranges.reduce((sum, [start, end]) => sum + end - start, 0)
  return { info, requests: ranges.length, fetched }
}

const TITLE = tEXt('Title', 'Real')
const XMP = riffChunk('XMP ', titled('Real'))
const EVEN = idats(pieces(2 * MIB, 8000))
const FRAMES = frames(pieces(2 * MIB, 50_001))

describe('colour alone', () => {
  const profile = riffChunk('ICCP', icc({ desc: desc('Wide') }))
  const cicp = pngChunk('cICP', [9, 16, 0, 1])

  test.each([
    ['a PNG', pngOf(cicp, EVEN), { hdr: 'pq' }],
    ['an APNG', pngOf(pngChunk('acTL', zeros(8)), cicp, EVEN), { hdr: 'pq' }],
    ['an animated WebP', webpOf(ICC_FLAG, profile, FRAMES, XMP), { profile: 'Wide' }],
    ['a still WebP', webpOf(XMP_FLAG, riffChunk('VP8 ', zeros(MIB)), XMP), { model: 'rgb' }],
  ])('takes one request for %s', (_name, file, color) => {
    expect(read(file, COLOR)).toMatchObject({ info: { color }, requests: 1 })
  })

  test('is the same as beside other parts, whatever follows the pixels', () => {
    const cut = pngOf(EVEN, cicp, TITLE).subarray(0, -20)
    expect(read(cut, COLOR).info.color).toEqual({ model: 'gray' })
    const { color, unread } = read(cut).info
    expect({ color, unread }).toEqual({
      color: { model: 'gray' },
      unread: ['metadata', 'location', 'tags'],
    })
  })

  test('finds a WebP’s profile after the pixels if it was announced', () => {
    expect(read(webpOf(ICC_FLAG, FRAMES, profile), COLOR).info.color?.profile).toBe('Wide')
  })
})

describe('the pixels are skipped', () => {
  const padding = (length: number) => pngChunk('prVt', zeros(length))
  const windows = idats([zeros(65_445), ...pieces(2 * MIB, 65_524)])

  test.each([
    ['chunks of 8 kB', pngOf(EVEN, TITLE), 2, 8000],
    ['chunks of 1 MiB', pngOf(idats(pieces(8 * MIB - 9, MIB)), TITLE), 2, MIB],
    ['a full last chunk', pngOf(idats(pieces(2 * MIB, 8192)), TITLE), 2, 8192],
    ['a shorter first chunk', pngOf(windows, TITLE), 2, 65_524],
    ['a tiny first chunk', pngOf(idats([zeros(2)]), EVEN, TITLE), 2, 8000],
    ['one huge chunk', pngOf(idats([zeros(8 * MIB)]), TITLE), 2, 0],
    ['text before the pixels', pngOf(TITLE, padding(200_000), EVEN), 3, 8000],
    ['a tail of 150 kB', pngOf(EVEN, TITLE, padding(150_000)), 3, 158_000],
    ['a tail of 700 kB', pngOf(EVEN, TITLE, padding(700_000)), 4, 708_000],
    ['an animated WebP', webpOf(XMP_FLAG, FRAMES, XMP), 2, 50_001],
    [
      'a blank first frame',
      webpOf(XMP_FLAG, frames([zeros(40), ...pieces(2_000_000, 200_000)]), XMP),
      2,
      200_000,
    ],
    ['a WebP with XMP first', webpOf(XMP_FLAG, XMP, FRAMES), 2, 50_001],
    ['a WebP with data appended', bytes(webpOf(XMP_FLAG, FRAMES, XMP), zeros(MIB)), 2, 50_001],
  ])('with %s', (_name, file, requests, chunkAndMetadata) => {
    const cost = read(file)
    expect(cost).toMatchObject({ info: { metadata: { title: 'Real' } }, requests })
    expect(cost.fetched).toBeLessThan(128 * KIB + chunkAndMetadata)
  })

  test('by URL', async () => {
    const origin = await startOrigin(serving(pngOf(EVEN, pngChunk('eXIf', exif(MAKE, GPS)))))
    const info = await openProber().probe(origin.url, { include: ['location'] })
    expect(info).toMatchObject({ location: PLACE })
    expect(origin.requests).toHaveLength(2)
  })

  test('in a file or a blob', async () => {
    const file = pngOf(EVEN, TITLE)
    let fetched = 0
    const slice = async (offset: number, length: number) => {
      fetched += length
      return file.subarray(offset, offset + length)
    }
    const info = await sniffSlices({ size: file.length, slice }, ALL_PARTS)
    expect(info.metadata).toEqual({ title: 'Real' })
    expect(fetched).toBeLessThan(128 * KIB + 8000)
  })
})

describe('the pixels are walked', () => {
  // Just as long as a chunk of pixels, so that the tail gives no sign of it.
  const hidden = pngChunk('eXIf', bytes(exif(GPS), zeros(8000)).subarray(0, 8000))
  const withHidden = [EVEN.slice(0, 100), hidden, EVEN.slice(100)]

  test.each<[string, Buffer, ReadOptions]>([
    ['for noLocation', pngOf(withHidden), { ...ALL_PARTS, include: ['location', 'hasLocation'] }],
    ['with full detail', pngOf(withHidden), { ...ALL_PARTS, detail: 'full' }],
    ['in an APNG', pngOf(pngChunk('acTL', zeros(8)), withHidden), ALL_PARTS],
    [
      'when a WebP’s EXIF lies between frames',
      webpOf(EXIF_FLAG, FRAMES, riffChunk('EXIF', exif(GPS)), FRAMES),
      ALL_PARTS,
    ],
  ])('%s', (_name, file, options) => {
    expect(read(file, options).info.location).toEqual(PLACE)
  })

  test('when a WebP’s long last frame ends in an imitation of a tail', () => {
    const last = riffChunk('ANMF', zeros(400_000), frames([zeros(20)]), XMP)
    expect(read(webpOf(XMP_FLAG, FRAMES, last)).info).not.toHaveProperty('metadata')
  })

  test('in a small file, at no extra request', () => {
    const file = bytes(pngOf(idats(pieces(500 * KIB, 8000)), TITLE), 'appended')
    expect(read(file).requests).toBe(2)
  })

  test('after one extra request, if the proof fails', () => {
    expect(read(bytes(pngOf(EVEN, TITLE), zeros(MIB))).requests).toBe(3)
    expect(read(bytes(pngOf(EVEN, TITLE), pngOf(EVEN))).requests).toBe(3)
  })
})

describe('the answer by URL is the upload’s', () => {
  const RUNS = 150
  const between = (min: number, max: number) => fc.noBias(fc.integer({ min, max }))
  const rarely = <T>(value: fc.Arbitrary<T>) => fc.option(value, { freq: 2, nil: undefined })
  const layout = fc.record({
    total: between(700 * KIB, 1500 * KIB),
    length: fc.oneof(fc.constantFrom(4096, 8192, 65_536), between(2000, 200_000)),
    uneven: rarely(fc.record({ index: fc.nat(), length: between(0, 250_000) })),
    padding: fc.oneof(between(0, 100), between(0, 300_000)),
    decoy: fc.record({
      kinds: fc.array(fc.nat(2), { maxLength: 4 }),
      /** Counted from the last piece of pixels. */
      piece: fc.nat(3),
      place: fc.constantFrom('at the end', 'in step', 'in the padding'),
    }),
    ending: fc.constantFrom('sound', 'sound', 'sound', 'cut', 'junk', 'another image'),
  })

  /** The pieces of pixels and the padding after them, with chunks forged inside one of these. */
  function forge({ total, length, uneven, padding, decoy }, forgeries: Buffer[], framing: number) {
    const data = pieces(total, length)
    if (uneven) data[uneven.index % data.length] = zeros(uneven.length)
    const filler = zeros(padding)
    const forged = bytes(decoy.kinds.map((kind) => forgeries[kind]))
    const index = Math.max(0, data.length - 1 - decoy.piece)
    const host = decoy.place === 'in the padding' ? filler : data[index]
    const before = data.slice(0, index).reduce((sum, each) => sum + each.length + framing, 8)
    const stride = length + framing
    const at = decoy.place === 'in step' ? stride - (before % stride) : host.length - forged.length
    if (at >= 0 && at < host.length) forged.copy(host, at)
    return { data, filler }
  }

  function check(build: (shape) => Buffer, other: Buffer) {
    let skipped = 0
    const property = fc.property(layout, (shape) => {
      const sound = build(shape)
      const endings = { junk: bytes(zeros(999), IEND), 'another image': other }
      const file = bytes(
        shape.ending === 'cut' ? sound.subarray(0, -15) : sound,
        endings[shape.ending] ?? [],
      )
      const { info, fetched } = read(file)
      expect(info.metadata?.title).not.toBe('Forged')
      if (fetched < file.length / 2) skipped++
    })
    // The seed is fixed because, rarely, an appended PNG is in step with the first by chance.
    fc.assert(property, { numRuns: RUNS, seed: 1 })
    expect(skipped).toBeGreaterThan(RUNS / 10)
  }

  test('for any PNG', { timeout: 120_000 }, () => {
    const forgeries = [pngChunk('IDAT', zeros(20)), tEXt('Title', 'Forged'), IEND]
    check(
      (shape) => {
        const { data, filler } = forge(shape, forgeries, 12)
        return pngOf(idats(data), TITLE, pngChunk('prVt', filler))
      },
      pngOf(idats(pieces(300 * KIB, 8192)), forgeries[1]),
    )
  })

  test('for any animated WebP', { timeout: 120_000 }, () => {
    const forgeries = [
      riffChunk('ANMF', zeros(20)),
      riffChunk('XMP ', titled('Forged')),
      riffChunk('EXIF', exif(GPS)),
    ]
    check(
      (shape) => {
        const { data, filler } = forge(shape, forgeries, 8)
        return webpOf(XMP_FLAG, frames(data), XMP, riffChunk('PRIV', filler))
      },
      webpOf(XMP_FLAG, frames(pieces(300 * KIB, 8192)), forgeries[1]),
    )
  })
})
