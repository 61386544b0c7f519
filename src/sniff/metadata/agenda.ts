import type { Parsing } from '../parsing.ts'
import type { Topic } from '../parts.ts'
import type { Findings } from './findings.ts'

interface Job {
  offset: number
  topics: readonly Topic[]
  work: Parsing<void>
}

/**
 * Reads that are known to be needed, done in the order of their offsets: a stream cannot go far
 * back, and for a URL going back costs a request. A job may add more jobs.
 */
export class Agenda {
  private readonly found: Findings
  /** The lowest offset last. */
  private readonly jobs: Job[] = []

  constructor(found: Findings) {
    this.found = found
  }

  /** Whether no job is waiting. */
  get isEmpty(): boolean {
    return this.jobs.length === 0
  }

  /** If the work fails, `topics` are in doubt. */
  add(offset: number, topics: readonly Topic[], work: Parsing<void>): void {
    const before = this.jobs.findLastIndex((job) => job.offset > offset)
    this.jobs.splice(before + 1, 0, { offset, topics, work })
  }

  *run(): Parsing<void> {
    for (let job = this.jobs.pop(); job; job = this.jobs.pop()) {
      yield* this.found.attempt(job.topics, job.work)
    }
  }
}
