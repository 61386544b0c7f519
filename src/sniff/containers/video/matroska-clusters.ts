import type { Bytes } from '../../bytes.ts'
import { corrupt, unlessDamaged } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import {
  type ElementSpan,
  elementAt,
  endOf,
  Id,
  lengthOfVint,
  readInteger,
  SEGMENT_CHILDREN,
} from './ebml.ts'
import { MAX_TRACKS } from './video.ts'

/** A track number of up to eight bytes, and a timestamp of two. */
const BLOCK_LEAD_BYTES = 10
const CLUSTER_CHILDREN: ReadonlySet<number> = new Set([
  ...[Id.Timestamp, Id.SimpleBlock, Id.BlockGroup, Id.EncryptedBlock],
  ...[Id.SilentTracks, Id.Position, Id.PrevSize, Id.Void, Id.Crc32],
])

/** When the blocks of one track start, in ticks. They are not stored in the order of showing. */
export class BlockTimes {
  first = Number.POSITIVE_INFINITY
  last = Number.NEGATIVE_INFINITY
  private beforeLast = Number.NEGATIVE_INFINITY
  /** The duration that the last block states, if it does. */
  lastDuration: number | undefined

  /** The time between the last two blocks, or one tick if there is only one. */
  get lastInterval(): number {
    return Number.isFinite(this.beforeLast) ? this.last - this.beforeLast : 1
  }

  add(time: number, duration: number | undefined): void {
    this.first = Math.min(this.first, time)
    if (time > this.last) {
      this.beforeLast = this.last
      this.last = time
      this.lastDuration = duration
    } else if (time < this.last) {
      this.beforeLast = Math.max(this.beforeLast, time)
    }
  }
}

interface Block {
  track: number
  /** From the start of its cluster. */
  time: number
}

/** Reads the times of a Matroska file's blocks, and steps over their frames. */
export class ClusterReader {
  /** By track number. */
  readonly times = new Map<number, BlockTimes>()
  /** Whether the latest cluster has no block so far. Writers start one only when they have a block. */
  awaitsBlock = false
  private readonly file: Reader
  private clusterTime = 0

  constructor(file: Reader) {
    this.file = file
  }

  /** Gives the offset after the cluster, which lies past the file's end if its last block is cut. */
  *read(cluster: ElementSpan, segmentEnd: number): Parsing<number> {
    const { file } = this
    const isOpen = !Number.isFinite(cluster.end)
    const end = Math.min(cluster.end, segmentEnd)
    this.awaitsBlock = true
    let offset = cluster.start
    while (offset < end) {
      const element = yield* elementAt(file, offset)
      if (!element) return isOpen ? offset : end
      if (isOpen && !CLUSTER_CHILDREN.has(element.id)) {
        // A cluster of unknown size ends where something else begins.
        if (SEGMENT_CHILDREN.has(element.id)) break
        throw corrupt('An element has an unknown ID.')
      }
      offset = endOf(element, end)
      if (element.id === Id.SimpleBlock) this.add(yield* this.readBlock(element))
      else if (element.id === Id.BlockGroup) yield* this.readGroup(element)
      else if (element.id === Id.Timestamp) this.clusterTime = yield* readInteger(file, element)
    }
    return offset
  }

  private *readGroup(group: ElementSpan): Parsing<void> {
    let block: Block | undefined
    let duration: number | undefined
    for (let offset = group.start; offset < group.end; ) {
      const element = yield* elementAt(this.file, offset)
      if (!element) break
      offset = endOf(element, group.end)
      if (element.id === Id.Block) block = yield* this.readBlock(element)
      else if (element.id === Id.BlockDuration) duration = yield* readInteger(this.file, element)
    }
    this.add(block, duration)
  }

  /** Nothing for a block with no valid lead. Players drop it, and its neighbours are unharmed. */
  private *readBlock({ start, end }: ElementSpan): Parsing<Block | undefined> {
    const lead = yield* this.file.read(start, Math.min(BLOCK_LEAD_BYTES, end - start))
    this.awaitsBlock = false
    return unlessDamaged(() => parseBlock(lead))
  }

  private add(block: Block | undefined, duration?: number): void {
    if (!block) return
    const { track, time } = block
    const { times } = this
    if (!times.has(track)) {
      if (times.size === MAX_TRACKS) throw corrupt(`Blocks name over ${MAX_TRACKS} tracks.`)
      times.set(track, new BlockTimes())
    }
    times.get(track)?.add(this.clusterTime + time, duration)
  }
}

function parseBlock(lead: Bytes): Block {
  const length = lengthOfVint(lead.u8(0), 8)
  const track = (lead.u8(0) & (0xff >> length)) * 256 ** (length - 1) + lead.uint(1, length - 1)
  return { track, time: (lead.u16be(length) << 16) >> 16 }
}
