import type { Parsing } from '../parsing.ts'
import type { Topic } from '../parts.ts'
import type { Findings } from './findings.ts'

interface PlannedRead {
  offset: number
  topics: readonly Topic[]
  work: Parsing<void>
}

/**
 * A queue of reads, which are done in the order of their offsets. A stream cannot go far back, and
 * for a URL going back costs a request. A read may add more reads.
 */
export class Agenda {
  private readonly found: Findings
  /** The lowest offset last. */
  private readonly reads: PlannedRead[] = []

  constructor(found: Findings) {
    this.found = found
  }

  /** Whether no read is waiting. */
  get isEmpty(): boolean {
    return this.reads.length === 0
  }

  /** If the work fails, `topics` are in doubt. */
  add(offset: number, topics: readonly Topic[], work: Parsing<void>): void {
    const before = this.reads.findLastIndex((read) => read.offset > offset)
    this.reads.splice(before + 1, 0, { offset, topics, work })
  }

  *run(): Parsing<void> {
    for (let read = this.reads.pop(); read; read = this.reads.pop()) {
      yield* this.found.attempt(read.topics, read.work)
    }
  }
}
