import { ImgpeekError } from '../base/errors.ts'
import type { QueueLimits } from '../network/origin-queue.ts'
import type { LookupResult } from './result.ts'

/** A URL, and its place in the input. */
export interface Entry {
  readonly url: string
  readonly index: number
}

/** A URL whose lookup may start. */
export interface Turn extends Entry {
  /** Whether it should fail at once, if its origin proves to be dead, rather than wait for a try. */
  readonly isHurried: boolean
  end(found: LookupResult): void
}

/**
 * The URLs of a long list that are read and not yet answered. Each waits here, as mere text, until
 * the queue is likely to have a slot for it: a started lookup is large, and its timeout runs.
 */
export class Backlog {
  size = 0
  characters = 0

  private readonly limits: QueueLimits
  private readonly lines = new Map<string, Line>()
  /** The lines that may start a lookup, by how many they are running. */
  private readonly ready: Set<Line>[] = []
  private running = 0

  constructor(limits: QueueLimits) {
    this.limits = limits
  }

  get couldRunMore(): boolean {
    return this.running < this.limits.concurrency
  }

  add(origin: string, entry: Entry): void {
    const line = this.lines.get(origin) ?? new Line(origin)
    this.lines.set(origin, line)
    this.size++
    this.characters += entry.url.length
    line.push(entry)
    this.review(line, 0)
  }

  /** The origin with the least in flight goes first, so that slow ones cannot gather every turn. */
  next(): Turn | undefined {
    if (!this.couldRunMore) return undefined
    const [line] = this.ready.find((lines) => lines?.size > 0) ?? []
    if (!line) return undefined
    const { entry, isHurried } = line.take()
    this.review(line, 1)
    const end = (found: LookupResult): void => {
      this.size--
      this.characters -= entry.url.length
      line.learn(found, isHurried)
      this.review(line, -1)
    }
    return { url: entry.url, index: entry.index, isHurried, end }
  }

  private review(line: Line, started: number): void {
    const { originConcurrency, originConcurrencyNoRange } = this.limits
    const limit = Math.min(
      originConcurrency,
      line.servesRanges ? Infinity : originConcurrencyNoRange,
    )
    if (started !== 0) this.ready[line.running]?.delete(line)
    this.running += started
    line.running += started
    if (line.length > 0 && line.running < limit) {
      this.ready[line.running] = (this.ready[line.running] ?? new Set()).add(line)
    }
    if (line.length === 0 && line.running === 0) this.lines.delete(line.origin)
  }
}

/** One origin's waiting URLs, and what its lookups have shown of it. */
class Line {
  readonly origin: string
  running = 0
  servesRanges = false

  /** By position, since a long array is slow to shift. */
  private readonly entries = new Map<number, Entry>()
  private first = 0
  /** How many of the next turns are hurried, and how many of those go to the far end. */
  private hurried = 0
  private fromFarEnd = 0

  constructor(origin: string) {
    this.origin = origin
  }

  get length(): number {
    return this.entries.size
  }

  push(entry: Entry): void {
    this.entries.set(this.first + this.length, entry)
  }

  take(): { entry: Entry; isHurried: boolean } {
    const position = this.fromFarEnd > 0 ? this.first + this.length - 1 : this.first++
    const entry = this.entries.get(position) as Entry
    const isHurried = this.hurried > 0
    this.entries.delete(position)
    if (isHurried) this.hurried--
    if (this.fromFarEnd > 0) this.fromFarEnd--
    return { entry, isHurried }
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
