import { unlessDamaged } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { type BoxSpan, childAt, FULL_BOX_BYTES, readStart, TABLE_START } from '../boxes.ts'
import { type Timeline, timeAt, visitEntries } from './movie-timing.ts'
import { MAX_TRACKS } from './video.ts'

// Movie fragments (ISO/IEC 14496-12, 8.8). Only the durations of their samples are read.

/** The flags that say which optional fields a `tfhd` box has. */
const Has = { BaseOffset: 0x1, DescriptionIndex: 0x2, DefaultDuration: 0x8 } as const
/** The same for a `trun` box, and for each of its samples. Every field takes four bytes. */
const RUN_FIELDS = [0x1, 0x4]
const SampleHas = { Duration: 0x100, Size: 0x200, Flags: 0x400, Offset: 0x800 } as const
const SAMPLE_FIELDS = Object.values(SampleHas)
/** More than the fields that are read of any box but `trun`. */
const FIELDS_BYTES = 32

/** What an `mvex` box says about the fragments that follow the movie. */
export interface MovieExtension {
  /** Of the whole movie, in its ticks; 0 if it is not stated. */
  duration: number
  /** By track ID: the duration of a sample for which its fragment gives none. */
  defaultDurations: Map<number, number>
}

/** Fills in `extension` as it goes, so that a file which is cut leaves what came before the cut. */
export function* readExtension(
  file: Reader,
  mvex: BoxSpan,
  extension: MovieExtension,
): Parsing<void> {
  const { defaultDurations } = extension
  for (let box = yield* childAt(file, mvex); box; box = yield* childAt(file, mvex, box.end)) {
    if (box.type === 'mehd') {
      const mehd = yield* readStart(file, box, FIELDS_BYTES)
      extension.duration = unlessDamaged(() => timeAt(mehd, FULL_BOX_BYTES)) ?? 0
    } else if (box.type === 'trex' && defaultDurations.size < MAX_TRACKS) {
      const trex = yield* readStart(file, box, FIELDS_BYTES)
      unlessDamaged(() => defaultDurations.set(trex.u32be(4), trex.u32be(12)))
    }
  }
}

/** Adds the samples of each fragment to the timelines of their tracks. */
export class FragmentReader {
  private readonly file: Reader
  private readonly timelines: ReadonlyMap<number, Timeline>
  private readonly extension: MovieExtension | undefined

  /** `timelines` is by track ID. */
  constructor(file: Reader, timelines: ReadonlyMap<number, Timeline>, extension?: MovieExtension) {
    this.file = file
    this.timelines = timelines
    this.extension = extension
  }

  *read(moof: BoxSpan): Parsing<void> {
    const { file } = this
    for (let box = yield* childAt(file, moof); box; box = yield* childAt(file, moof, box.end)) {
      if (box.type === 'traf') yield* this.readTrackFragment(box)
    }
  }

  private *readTrackFragment(traf: BoxSpan): Parsing<void> {
    const { file } = this
    let timeline: Timeline | undefined
    let defaultDuration = 0
    for (let box = yield* childAt(file, traf); box; box = yield* childAt(file, traf, box.end)) {
      if (box.type === 'tfhd') {
        const tfhd = yield* readStart(file, box, FIELDS_BYTES)
        const [flags, id] = [tfhd.u32be(0), tfhd.u32be(FULL_BOX_BYTES)]
        const at = 8 + (flags & Has.BaseOffset ? 8 : 0) + (flags & Has.DescriptionIndex ? 4 : 0)
        timeline = this.timelines.get(id)
        defaultDuration =
          flags & Has.DefaultDuration
            ? tfhd.u32be(at)
            : (this.extension?.defaultDurations.get(id) ?? 0)
      } else if (box.type === 'tfdt' && timeline) {
        timeline.moveTo(timeAt(yield* readStart(file, box, FIELDS_BYTES), FULL_BOX_BYTES))
      } else if (box.type === 'trun' && timeline) {
        yield* this.readRun(box, timeline, defaultDuration)
      }
    }
  }

  private *readRun(trun: BoxSpan, timeline: Timeline, defaultDuration: number): Parsing<void> {
    const lead = yield* readStart(this.file, trun, TABLE_START)
    const [flags, count] = [lead.u32be(0), lead.u32be(FULL_BOX_BYTES)]
    const lengthOf = (fields: number[]) => 4 * fields.filter((field) => flags & field).length
    const entryBytes = lengthOf(SAMPLE_FIELDS)
    if (entryBytes === 0) return timeline.add(count, defaultDuration)
    const start = trun.start + TABLE_START + lengthOf(RUN_FIELDS)
    yield* visitEntries(this.file, { start, end: trun.end, count, entryBytes }, (samples, at) => {
      if (flags & SampleHas.Offset) timeline.noteOffset(samples.u32be(at + entryBytes - 4))
      timeline.add(1, flags & SampleHas.Duration ? samples.u32be(at) : defaultDuration)
    })
  }
}
