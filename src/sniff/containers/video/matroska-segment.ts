import type { ImgpeekError } from '../../../base/errors.ts'
import { cutShort, foundIn, isCut, requireEnd } from '../../damage.ts'
import { asDamage, corrupt } from '../../failures.ts'
import type { Detail } from '../../info.ts'
import { optional, type Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import {
  ElementBudget,
  type ElementSpan,
  elementAt,
  endOf,
  findSegment,
  Id,
  type Master,
  positionsOf,
  readMaster,
  SEGMENT_CHILDREN,
} from './ebml.ts'
import { type BlockTimes, ClusterReader } from './matroska-clusters.ts'

const MIB = 1024 * 1024
/** In a longer file, a source that can seek looks for the tracks in a second SeekHead. */
const SHORT_FILE_BYTES = MIB
/**
 * In a longer file, such a source reads only the first cluster and the last ones. Otherwise a film
 * could not be checked within the limit on the bytes that are read for one URL.
 */
const LONG_FILE_BYTES = 32 * MIB
const KEPT_ELEMENTS: number[] = [Id.SeekHead, Id.Info, Id.Tracks]

/** Goes through the elements of a Matroska segment: first for its header, and then for its blocks. */
export class SegmentReader {
  private readonly file: Reader
  private readonly segment: ElementSpan
  private readonly detail: Detail
  /** The file's length, or 0 if its source cannot seek or gains nothing by it. */
  private readonly seekableBytes: number
  private readonly budget: ElementBudget
  private readonly clusters: ClusterReader
  private readonly found = new Map<number, Master>()
  /** An editor with no room in the first SeekHead writes a second, and lists that in the first. */
  private secondSeekHead: Master | undefined
  /** Where the next element starts. */
  private offset: number
  /** Where the search for the header first jumped over clusters. */
  private skippedFrom: number | undefined
  /** The first cut or corruption. No block is read after it. */
  private damage: ImgpeekError | undefined

  static *open(file: Reader, detail: Detail): Parsing<SegmentReader> {
    const seekableBytes = file.sizeIfWorthSeeking() ?? 0
    if (seekableBytes > SHORT_FILE_BYTES) file.allowReturn(0)
    return new SegmentReader(file, yield* findSegment(file), detail, seekableBytes)
  }

  private constructor(file: Reader, segment: ElementSpan, detail: Detail, seekableBytes: number) {
    this.file = file
    this.segment = segment
    this.detail = detail
    this.seekableBytes = seekableBytes
    this.budget = new ElementBudget(file)
    this.clusters = new ClusterReader(file)
    this.offset = segment.start
  }

  /** Looks before the first cluster, then where the SeekHead says, and then everywhere. */
  *findTracks(): Parsing<Master | undefined> {
    const { found } = this
    yield* this.seek(Id.Tracks)
    if (!found.has(Id.Tracks) && this.seekableBytes > SHORT_FILE_BYTES) {
      this.secondSeekHead = yield* optional(this.readListed(Id.SeekHead))
      yield* this.seek(Id.Tracks)
    }
    yield* this.walkUntil(() => found.has(Id.Tracks))
    if (!found.has(Id.Tracks) && this.offset < this.segment.end) {
      throw this.damage ?? this.file.endedEarly()
    }
    return found.get(Id.Tracks)
  }

  /** Looks before the next cluster, and then where the SeekHead says. */
  *findInfo(): Parsing<Master | undefined> {
    try {
      yield* this.seek(Id.Info)
    } catch (error) {
      this.noteDamage(error)
    }
    return this.found.get(Id.Info)
  }

  /** The times of the blocks, by track number. Stops where the file is cut; throws if it is corrupt. */
  *readBlocks(): Parsing<ReadonlyMap<number, BlockTimes>> {
    const { times } = this.clusters
    if (this.seekableBytes > LONG_FILE_BYTES) {
      this.offset = this.skippedFrom ?? this.offset
      yield* this.walkUntil(() => times.size > 0)
      this.offset = Math.max(this.offset, (yield* optional(this.findLastIndexedCluster())) ?? 0)
    }
    yield* this.walkUntil(() => false)
    if (this.damage && !isCut(this.damage)) throw this.damage
    return times
  }

  /** After `readBlocks`: throws unless the file holds the whole segment. Gives the offset after it. */
  *requireWhole(): Parsing<number> {
    const { file, segment, clusters, offset } = this
    if (Number.isFinite(segment.end)) {
      yield* requireEnd(file, segment.end, 'its segment')
      return segment.end
    }
    // A live recording does not state its length, so only a cut inside an element shows.
    const size = yield* file.size()
    if (this.damage || offset > size || clusters.awaitsBlock) {
      throw cutShort(size, 'inside the last part of its recording')
    }
    if (clusters.times.size === 0) throw corrupt('The video has a header, but no samples.')
    return size
  }

  /** Goes on to an element. At a cluster it jumps ahead by the SeekHead, or else stops. */
  private *seek(id: number): Parsing<void> {
    const { file, segment, found } = this
    while (!found.has(id) && this.offset < segment.end) {
      const element = yield* elementAt(file, this.offset)
      if (!element) throw file.endedEarly()
      if (element.id !== Id.Cluster) {
        yield* this.pass(element)
        continue
      }
      const next = this.nextListed()
      if (next === undefined) return
      this.skippedFrom ??= this.offset
      // A stream cannot come back for the blocks, so they are read on the way.
      if (this.detail === 'full' && this.seekableBytes <= LONG_FILE_BYTES) {
        yield* this.walkUntil(() => this.offset >= next)
      }
      this.offset = Math.max(this.offset, next)
    }
  }

  /** Reads every element in turn, clusters too. Stops at the end of the segment or file, or at damage. */
  private *walkUntil(isDone: () => boolean): Parsing<void> {
    const { file, segment } = this
    try {
      while (!this.damage && !isDone() && this.offset < segment.end) {
        file.liftStepBudget()
        const element = yield* elementAt(file, this.offset)
        if (!element) return
        // Nothing else tells stray bytes from an element, where the segment has no size.
        if (!Number.isFinite(segment.end) && !SEGMENT_CHILDREN.has(element.id)) {
          throw corrupt('An element has an unknown ID.')
        }
        if (element.id !== Id.Cluster) yield* this.pass(element)
        else this.offset = yield* this.clusters.read(element, segment.end)
      }
    } catch (error) {
      this.noteDamage(error)
    }
  }

  private noteDamage(error: unknown): void {
    const place = `the part that starts at byte ${this.offset}`
    this.damage ??= isCut(error) ? asDamage(error) : foundIn(place, error)
  }

  private *pass(element: ElementSpan): Parsing<void> {
    if (KEPT_ELEMENTS.includes(element.id) && !this.found.has(element.id)) {
      this.found.set(element.id, yield* readMaster(this.file, element, this.budget))
    }
    this.offset = endOf(element)
  }

  /** The nearest place ahead where the SeekHead lists an element that is still missing. */
  private nextListed(): number | undefined {
    return [Id.Info, Id.Tracks]
      .filter((id) => !this.found.has(id))
      .flatMap((id) => this.positionOf(id) ?? [])
      .filter((position) => position > this.offset)
      .sort((a, b) => a - b)[0]
  }

  private positionOf(id: number): number | undefined {
    return [this.found.get(Id.SeekHead), this.secondSeekHead].flatMap((seekHead) =>
      seekHead ? positionsOf(seekHead, id, this.segment) : [],
    )[0]
  }

  /** Reads an element where the SeekHead says it is, which may be far ahead or behind. */
  private *readListed(id: number): Parsing<Master | undefined> {
    const { file } = this
    const position = this.positionOf(id)
    const element = position === undefined ? undefined : yield* elementAt(file, position)
    return element?.id === id
      ? yield* readMaster(file, element, new ElementBudget(file))
      : undefined
  }

  private *findLastIndexedCluster(): Parsing<number | undefined> {
    const cues = yield* this.readListed(Id.Cues)
    const point = cues?.lastMaster(Id.CuePoint)?.lastMaster(Id.CueTrackPositions)
    const position = this.segment.start + (point?.integer(Id.CueClusterPosition) ?? 0)
    return (yield* elementAt(this.file, position))?.id === Id.Cluster ? position : undefined
  }
}
