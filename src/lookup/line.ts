import { ImgpeekError } from '../base/errors.ts'
import type { LookupResult } from './result.ts'

/** A URL, and its place in the input. */
export interface Entry {
  readonly url: string
  readonly index: number
}

/** One origin's waiting URLs, and what its lookups have shown of it. */
export class Line {
  readonly origin: string
  running = 0
  servesRanges = false

  /** Two stacks back to back, since a long array is slow to shift. The oldest is on top of `front`. */
  private front: Entry[] = []
  private back: Entry[] = []
  /** How many of the next turns are hurried, and how many of those go to the far end. */
  private hurried = 0
  private fromFarEnd = 0

  constructor(origin: string) {
    this.origin = origin
  }

  get length(): number {
    return this.front.length + this.back.length
  }

  push(entry: Entry): void {
    this.back.push(entry)
  }

  take(): { entry: Entry; isHurried: boolean } {
    if (this.front.length === 0) [this.front, this.back] = [this.back.reverse(), this.front]
    const entry = this.fromFarEnd > 0 ? (this.back.pop() ?? this.front.shift()) : this.front.pop()
    const isHurried = this.hurried > 0
    if (isHurried) this.hurried--
    if (this.fromFarEnd > 0) this.fromFarEnd--
    return { entry: entry as Entry, isHurried }
  }

  /**
   * Those who wait here through a silence fare as they would in the queue: they fail together if the
   * origin is dead. The far end is tried first, lest a run of URLs that hang pass for that.
   */
  learn({ result, originStatus }: LookupResult, wasHurried: boolean): void {
    if (originStatus !== undefined) {
      this.servesRanges ||= originStatus === 206
      this.hurried = this.fromFarEnd = 0
    } else if (isSilence(result) && !wasHurried) {
      this.hurried = this.length
      this.fromFarEnd++
    }
  }
}

function isSilence(result: LookupResult['result']): boolean {
  const code = result instanceof ImgpeekError && result.code
  return code === 'origin_timeout' || code === 'overloaded'
}
