import type { ImgpeekError } from '../../../base/errors.ts'
import { placingCut } from '../../damage.ts'
import { corrupt } from '../../failures.ts'
import type { Structure } from '../../format.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { type Chunk, crcMatches, LEAD_BYTES, parseChunk } from './chunks.ts'

/** ffmpeg leaves this as the count of frames when it cannot seek back, as in a pipe. */
const UNCOUNTED = 2 ** 32 - 1

/** Checks a PNG's chunks. A stream cannot go back, so checking starts while the header is read. */
export class PngWalk {
  /** The count in `acTL`. */
  declaredFrames: number | undefined
  /** The first fault that was found on the way to the image data. */
  damage: ImgpeekError | undefined
  private frameControls = 0
  private chunk: Chunk
  private lastChecked: Chunk | undefined
  private isLastSound = true
  private readonly file: Reader

  constructor(file: Reader, first: Chunk) {
    this.chunk = first
    this.file = file
  }

  /** Counts a chunk, once, and says whether it passes its CRC. */
  *check(chunk: Chunk): Parsing<boolean> {
    if (chunk === this.lastChecked) return this.isLastSound
    if (chunk.type === 'fcTL') this.frameControls++
    this.isLastSound = yield* crcMatches(this.file, chunk)
    if (!this.isLastSound) this.damage ??= corrupt(`The CRC of ${nameOf(chunk)} is wrong.`)
    this.lastChecked = chunk
    return this.isLastSound
  }

  /** Carries on from the chunk at which the header's reading stopped. */
  finish(from: Chunk): Parsing<Structure> {
    this.chunk = from
    return placingCut(this.file, this.walk(), () =>
      this.chunk === this.lastChecked
        ? `past ${nameOf(this.chunk)} and before IEND`
        : `inside ${nameOf(this.chunk)}`,
    )
  }

  private *walk(): Parsing<Structure> {
    if (this.damage) throw this.damage
    if (this.chunk.type !== 'IDAT') {
      throw corrupt(`The PNG has no image data before ${nameOf(this.chunk)}.`)
    }
    for (;;) {
      if (!(yield* this.check(this.chunk))) throw this.damage
      const { type, end } = this.chunk
      if (type === 'IEND') return { end, frames: this.countFrames(this.chunk) }
      this.chunk = parseChunk(yield* this.file.read(end, LEAD_BYTES), end)
    }
  }

  private countFrames(iend: Chunk): number {
    const { declaredFrames: declared, frameControls: found } = this
    if (declared === undefined) return 1
    if (declared !== found && declared !== UNCOUNTED) {
      throw corrupt(`The APNG declares ${declared} frames and has ${found} before ${nameOf(iend)}.`)
    }
    return found || 1
  }
}

function nameOf({ type, start }: Chunk): string {
  return `the ${type} chunk at byte ${start - LEAD_BYTES}`
}
