import type { Bytes } from '../../bytes.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { type BoxSpan, FULL_BOX_BYTES, findChild, readStart, TABLE_START } from '../boxes.ts'
import type { Span } from './video.ts'

const EMPTY_EDIT = -1
/** Only the edits up to the first that shows any media are needed. */
const EDIT_LIST_BYTES = 256
/** A table is read in pieces of this length, so that its size does not decide the memory. */
const PIECE_BYTES = 16 * 1024
const LONG_TABLE_BYTES = 64 * 1024
/** Some writers step back in time with a negative duration, though the field has no sign. */
const FIRST_NEGATIVE_DURATION = 2 ** 32 - 2 ** 24

/** The fields that the movie header (`mvhd`) and a track's media header (`mdhd`) share. */
export interface Clock {
  /** Ticks in a second. */
  timescale: number
  /** In ticks; 0 if it is not stated. */
  duration: number
}

export function parseClock(header: Bytes): Clock {
  const at = header.u8(0) === 1 ? 20 : 12
  return { timescale: header.u32be(at), duration: timeAt(header, at + 4) }
}

/** Version 1 of a box gives a time 64 bits. All ones, in either length, means that it is not known. */
export function timeAt(box: Bytes, at: number): number {
  const time = box.uint(at, box.u8(0) === 1 ? 8 : 4)
  return time === 0xffffffff || !Number.isSafeInteger(time) ? 0 : time
}

/** 0 if the timescale is not known. */
export function toSeconds(ticks: number, timescale: number): number {
  return timescale > 0 ? ticks / timescale : 0
}

/** Adds up the durations of one track's samples, from its tables and then from its fragments. */
export class Timeline {
  /** How long the track waits before it starts, in the movie's ticks. All else is in the track's own. */
  private delay = 0
  /** How much of the start is not shown, as after a trim that did not encode the video again. */
  private hiddenStart = 0
  /** How long after it is decoded the first sample is shown. Edits count in the time of showing. */
  private firstOffset = 0
  private total = 0
  /** The decode times of the first sample, of the next one, and of the latest end so far. */
  private start: number | undefined
  private next = 0
  private end = 0

  /** Nothing without samples. Time between fragments counts, and so do fragments that overlap. */
  span(timescale: number, movieTimescale: number): Span | undefined {
    if (this.start === undefined) return undefined
    const ticks = Math.max(this.total, this.end - this.start)
    const hidden = Math.max(0, this.hiddenStart - this.firstOffset)
    const start = toSeconds(this.start, timescale)
    const length = toSeconds(this.delay, movieTimescale) + toSeconds(ticks - hidden, timescale)
    return { start, end: start + length }
  }

  add(count: number, duration: number): void {
    if (count === 0) return
    const ticks = count * (duration < FIRST_NEGATIVE_DURATION ? duration : duration - 2 ** 32)
    this.start ??= this.next
    this.total += ticks
    this.next += ticks
    this.end = Math.max(this.end, this.next)
  }

  /** Sets the decode time of the next sample. */
  moveTo(time: number): void {
    this.next = time
  }

  /** Notes the composition offset of a sample that is about to be added. */
  noteOffset(offset: number): void {
    if (this.start === undefined) this.firstOffset = offset | 0
  }

  /** Takes any box of an `stbl`. */
  *takeTable(file: Reader, box: BoxSpan): Parsing<void> {
    if (box.end - box.start < TABLE_START + 8) return
    if (box.type === 'ctts') {
      this.firstOffset = (yield* file.read(box.start + TABLE_START + 4, 4)).u32be(0) | 0
    } else if (box.type === 'stts') {
      const count = (yield* file.read(box.start, TABLE_START)).u32be(FULL_BOX_BYTES)
      const entries = { start: box.start + TABLE_START, end: box.end, count, entryBytes: 8 }
      yield* visitEntries(file, entries, (runs, at) => this.add(runs.u32be(at), runs.u32be(at + 4)))
    }
  }

  /**
   * Takes the start of the track from an `edts` box. Later cuts are ignored, since some players
   * ignore them and show every sample.
   */
  *takeEdits(file: Reader, edts: BoxSpan): Parsing<void> {
    const elst = yield* findChild(file, edts, 'elst')
    const edits = elst && (yield* readStart(file, elst, EDIT_LIST_BYTES))
    if (!edits || edits.length < TABLE_START) return
    const timeBytes = edits.u8(0) === 1 ? 8 : 4
    const editBytes = 2 * timeBytes + 4
    const end = Math.min(edits.length, TABLE_START + edits.u32be(FULL_BOX_BYTES) * editBytes)
    for (let at = TABLE_START; at + editBytes <= end; at += editBytes) {
      if ((edits.u32be(at + timeBytes) | 0) !== EMPTY_EDIT) {
        this.hiddenStart = timeAt(edits, at + timeBytes)
        return
      }
      this.delay += timeAt(edits, at)
    }
  }
}

/** A table's entries: where they start, and where their box ends. */
interface Entries {
  start: number
  end: number
  count: number
  entryBytes: number
}

/** Runs `visit` on each entry that the box has room for. */
export function* visitEntries(
  file: Reader,
  { start, end, count, entryBytes }: Entries,
  visit: (piece: Bytes, at: number) => void,
): Parsing<void> {
  const length = entryBytes * Math.min(count, Math.floor((end - start) / entryBytes))
  if (length > LONG_TABLE_BYTES) file.expectSparse(0)
  const pieceBytes = PIECE_BYTES - (PIECE_BYTES % entryBytes)
  for (let done = 0; done < length; done += pieceBytes) {
    const piece = yield* file.read(start + done, Math.min(pieceBytes, length - done))
    for (let at = 0; at < piece.length; at += entryBytes) visit(piece, at)
  }
}
