import type { Bytes } from '../../bytes.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { type BoxSpan, FULL_BOX_BYTES, readStart, TABLE_START } from '../boxes.ts'

/** More than a chunk holds in practice. Of a longer one only the last are counted. */
const MAX_CHUNK_SAMPLES = 1024
const SIZES_START = TABLE_START + 4

export interface Samples {
  count: number
  /** The offset after the last chunk, or 0 if the tables list none. */
  end: number
}

/** Where a track's samples end, from the last entries of its tables. The others are stepped over. */
export class SampleTables implements Samples {
  count = 0
  private commonSize = 0
  private lastSizes: number[] = []
  private samplesInLastChunk = 0
  private lastChunkAt = 0

  get end(): number {
    const { commonSize, samplesInLastChunk, lastChunkAt } = this
    if (lastChunkAt === 0 || samplesInLastChunk === 0) return lastChunkAt
    // QuickTime's sound tracks give a size of 1 for samples that may be compressed to less.
    if (commonSize === 1) return lastChunkAt + 1
    if (commonSize > 0) return lastChunkAt + commonSize * samplesInLastChunk
    return this.lastSizes.slice(-samplesInLastChunk).reduce((end, size) => end + size, lastChunkAt)
  }

  /** Takes any box of an `stbl`. */
  *take(file: Reader, box: BoxSpan): Parsing<void> {
    if (box.end - box.start < SIZES_START) return
    if (box.type === 'stsz' || box.type === 'stz2') {
      yield* this.takeSizes(file, box)
    } else if (box.type === 'stsc') {
      this.samplesInLastChunk = (yield* lastEntry(file, box, 12))?.u32be(4) ?? 0
    } else if (box.type === 'stco' || box.type === 'co64') {
      const offsetBytes = box.type === 'co64' ? 8 : 4
      this.lastChunkAt = (yield* lastEntry(file, box, offsetBytes))?.uint(0, offsetBytes) ?? 0
    }
  }

  private *takeSizes(file: Reader, box: BoxSpan): Parsing<void> {
    const lead = yield* file.read(box.start, SIZES_START)
    this.count = lead.u32be(TABLE_START)
    // The compact form is rare, and without its sizes the last chunk's start stands for its end.
    if (box.type === 'stz2') return
    this.commonSize = lead.u32be(FULL_BOX_BYTES)
    const end = box.start + SIZES_START + 4 * this.count
    if (this.commonSize > 0 || end > box.end) return
    const length = Math.min(this.count, MAX_CHUNK_SAMPLES)
    const sizes = yield* file.read(end - 4 * length, 4 * length)
    this.lastSizes = Array.from({ length }, (_, index) => sizes.u32be(4 * index))
  }
}

function* lastEntry(file: Reader, table: BoxSpan, entryBytes: number): Parsing<Bytes | undefined> {
  const count = (yield* readStart(file, table, TABLE_START)).u32be(FULL_BOX_BYTES)
  const end = table.start + TABLE_START + count * entryBytes
  return count > 0 && end <= table.end ? yield* file.read(end - entryBytes, entryBytes) : undefined
}
