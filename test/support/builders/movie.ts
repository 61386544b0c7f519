import { bytes, type Part, type Size, u16be, u32be, zeros } from './bytes.ts'
import { box, ftyp, fullBox } from './heif.ts'

export type Matrix = [a: number, b: number, c: number, d: number]

const matrixOf = ([a, b, c, d]: Matrix = [1, 0, 0, 1]) =>
  u32be(...[a, b, 0, c, d, 0, 0, 0, 0x4000].map((term) => term * 0x10000))

export interface TrackOptions extends Partial<Size> {
  id?: number
  /** `null` leaves the `hdlr` box out. */
  handler?: string | null
  handlerName?: string
  code?: string
  enabled?: boolean
  matrix?: Matrix
  /** The size in the track header, if it is not the samples'. */
  shown?: Size
  /** Each sample is one byte long, and all lie in one chunk at `chunkAt`. */
  samples?: number
  chunkAt?: number
  /** In milliseconds: of each sample, and what the track's header and the media's header state. */
  sampleDuration?: number
  trackDuration?: number
  mediaDuration?: number
  /** Further boxes in the sample entry, in the media information, and in the track. */
  inEntry?: Part
  inInformation?: Part
  inTrack?: Part
}

export function trak(options: TrackOptions = {}): Buffer {
  const { id = 1, handler = 'vide', code = 'avc1', width = 40, height = 30 } = options
  const { samples = 2, chunkAt = 24, shown = { width, height } } = options
  const { sampleDuration = 1, trackDuration = 0, mediaDuration = 0 } = options
  const tkhd = box(
    'tkhd',
    u32be(options.enabled === false ? 0 : 1, 0, 0, id, 0, trackDuration),
    zeros(16),
    matrixOf(options.matrix),
    u16be(shown.width, 0, shown.height, 0),
  )
  const fields =
    (handler ?? 'vide') === 'vide' ? [zeros(24), u16be(width, height), zeros(50)] : zeros(8)
  const stbl = box(
    'stbl',
    fullBox('stsd', u32be(1), box(code, fields, options.inEntry ?? [])),
    fullBox('stts', u32be(1, samples, sampleDuration)),
    fullBox('stsc', u32be(1, 1, samples, 1)),
    fullBox('stsz', u32be(0, samples), Buffer.alloc(4 * samples, u32be(1))),
    fullBox('stco', u32be(1, chunkAt)),
  )
  const mdhd = fullBox('mdhd', u32be(0, 0, 1000, mediaDuration, 0))
  const hdlr = handler
    ? fullBox('hdlr', zeros(4), handler, zeros(12), options.handlerName ?? '', 0)
    : []
  const minf = box('minf', options.inInformation ?? [], stbl)
  return box('trak', tkhd, box('mdia', mdhd, hdlr, minf), options.inTrack ?? [])
}

export const soundTrak = (options: TrackOptions = {}) =>
  trak({ id: 2, handler: 'soun', code: 'mp4a', ...options })

/** The duration is in milliseconds. */
export const mvhd = (duration = 1500, matrix?: Matrix) =>
  fullBox('mvhd', u32be(0, 0, 1000, duration), zeros(16), matrixOf(matrix), zeros(28))

export const moov = (...boxes: Part[]) => box('moov', mvhd(), boxes)

/** An MP4 whose `moov` comes last and holds these boxes. */
export const mp4 = (...boxes: Part[]) => bytes(ftyp('isom'), box('mdat', zeros(64)), moov(boxes))

/** An edit list. Each edit has a duration and a start in the media, which is -1 for a pause. */
export const edits = (...list: [duration: number, mediaTime: number][]) =>
  box(
    'edts',
    fullBox(
      'elst',
      u32be(list.length),
      list.map((edit) => u32be(...edit, 0x10000)),
    ),
  )

export interface FragmentOptions {
  id?: number
  /** The decode time of its first sample. */
  time?: number
  /** A count of samples that take a default duration, or the duration of each. */
  samples: number | number[]
  defaultDuration?: number
}

/** A `moof` box for one track, and its `mdat`. Times are in milliseconds. */
export function fragment({ id = 1, time, samples, defaultDuration }: FragmentOptions): Buffer {
  const tfhd = defaultDuration ? u32be(0xb, id, 0, 0, 1, defaultDuration) : u32be(0, id)
  const trun = Array.isArray(samples)
    ? [u32be(0x301, samples.length, 0), samples.map((duration) => u32be(duration, 1))]
    : u32be(0, samples)
  const tfdt = time === undefined ? [] : fullBox('tfdt', u32be(time))
  return bytes(box('moof', box('traf', box('tfhd', tfhd), tfdt, box('trun', trun))), box('mdat', 0))
}

/** QuickTime's `meta` box, with text values. */
export function quickTimeKeys(values: Record<string, string>): Buffer {
  const entries = Object.entries(values)
  const items = entries.map(([, value], index) =>
    box(u32be(index + 1).toString('latin1'), box('data', u32be(1, 0), Buffer.from(value))),
  )
  return box(
    'meta',
    fullBox('hdlr', zeros(4), 'mdta', zeros(13)),
    fullBox(
      'keys',
      u32be(entries.length),
      entries.map(([key]) => box('mdta', key)),
    ),
    box('ilst', items),
  )
}
