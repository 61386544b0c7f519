import { cutShort, foundIn, isCut, named, requireEnd } from '../../damage.ts'
import { corrupt } from '../../failures.ts'
import { attempt, type Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { type BoxSpan, locateBox } from '../boxes.ts'
import { FragmentReader, type MovieExtension } from './movie-fragments.ts'
import type { Track } from './movie-tracks.ts'

const LEAD_BYTES = 8
/** What may follow the samples and still belong to the movie. Anything else is trailing bytes. */
const OWN_BOXES = [
  ...['moov', 'mdat', 'free', 'skip', 'wide', 'uuid', 'meta', 'udta', 'sefd'],
  ...['moof', 'mfra', 'styp', 'sidx', 'ssix', 'emsg', 'prft'],
]
const PRINTABLE_TYPE = /^[ -~]{4}$/

/** What the walk needs to know of the `moov` box. */
export interface WalkedMovie {
  tracks: Track[]
  /** Only a fragmented movie has one. */
  extension?: MovieExtension
  /** Whether the file ends before all the tracks and fields that matter. */
  isCut: boolean
}

/** Follows the top-level boxes from `moov` on, and then checks that the file holds them all. */
export class MovieWalk {
  private readonly file: Reader
  private readonly movie: WalkedMovie
  private readonly fragments: FragmentReader
  /** The offset after the last sample that the tables list. */
  private readonly samplesEnd: number
  /** The last box that belongs to the movie. */
  private last: BoxSpan
  private hasFragments = false
  /** Whether the last `moof` box still lacks its `mdat`. */
  private awaitsSamples = false
  /** The offset of the box within whose size and type the file ends. */
  private cutBoxAt: number | undefined

  constructor(file: Reader, moov: BoxSpan, movie: WalkedMovie) {
    const timelines = movie.tracks.flatMap(({ header, timeline }) =>
      header && timeline ? [[header.id, timeline] as const] : [],
    )
    this.file = file
    this.movie = movie
    this.fragments = new FragmentReader(file, new Map(timelines), movie.extension)
    this.samplesEnd = Math.max(0, ...movie.tracks.map(({ samples }) => samples?.end ?? 0))
    this.last = moov
  }

  /** Adds the fragments' samples to their tracks. Stops where the file is cut; throws if it is corrupt. */
  *followBoxes(): Parsing<void> {
    const { file } = this
    // Fragments are too many and too short for a request each.
    file.expectSparse(this.movie.extension ? 0 : Number.POSITIVE_INFINITY)
    let offset: number | undefined = this.last.end
    try {
      while (offset !== undefined && Number.isSafeInteger(offset) && !file.isKnownToEndAt(offset)) {
        offset = yield* this.passBox(offset)
      }
    } catch (error) {
      if (!isCut(error)) throw foundIn(`the box at byte ${offset}`, error)
      if (offset === this.last.end) this.cutBoxAt = offset
    }
  }

  /** Throws unless the file holds every box and sample. Gives the offset after the last. */
  *requireWhole(): Parsing<number> {
    const { file, last, samplesEnd, cutBoxAt } = this
    const size = yield* file.size()
    if (cutBoxAt !== undefined) throw cutShort(size, `inside the box at byte ${cutBoxAt}`)
    const end = last.end === Number.POSITIVE_INFINITY ? size : last.end
    yield* requireEnd(file, end, `its ${named(last.type, 'box')}`)
    if (this.movie.isCut) throw cutShort(size, 'inside its moov box')
    yield* requireEnd(file, samplesEnd, 'its samples')
    if (this.awaitsSamples) throw cutShort(size, 'before the samples of its last fragment')
    if (samplesEnd === 0 && !this.hasFragments) {
      throw corrupt('The video has a header, but no samples.')
    }
    return Math.max(end, samplesEnd)
  }

  /** Gives the offset of the next box, or nothing at the end of the movie. */
  private *passBox(offset: number): Parsing<number | undefined> {
    const { file } = this
    const isFragmented = this.movie.extension !== undefined
    const lead = yield* file.peek(offset, LEAD_BYTES)
    if (lead.length < LEAD_BYTES) {
      if (lead.length > 0 && isFragmented) throw file.endedEarly()
      return undefined
    }
    const type = lead.fourcc(4)
    if (offset >= this.samplesEnd && !this.awaitsSamples && !OWN_BOXES.includes(type)) {
      // Players step over a box that they do not know, and play the fragments after it.
      const mayHideFragments = isFragmented && PRINTABLE_TYPE.test(type)
      return mayHideFragments ? (yield* attempt(locateBox(file, offset)))?.end : undefined
    }
    this.last = yield* locateBox(file, offset)
    if (type === 'mdat') this.awaitsSamples = false
    if (type === 'moof') {
      this.hasFragments = true
      this.awaitsSamples = true
      yield* this.fragments.read(this.last)
    }
    return this.last.end
  }
}
