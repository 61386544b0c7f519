import type { QueueLimits } from '../network/origin-queue.ts'
import { type Entry, Line } from './line.ts'
import type { LookupResult } from './result.ts'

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
