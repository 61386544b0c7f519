import { randomBytes } from 'node:crypto'

/** How long a key keeps its epoch at least, with a record or as a tombstone. */
export const EPOCH_TTL_MS = 3600 * 1000

/**
 * Every purge and refresh starts a new epoch of its key, and a fetch may store its record only in
 * the epoch in which it set out. Epochs are unique names, so no two clocks need to agree.
 */
export class Epochs {
  private readonly series = `${randomBytes(6).toString('base64url')}.`
  private count = 0

  next(): string {
    return `${this.series}${++this.count}`
  }

  /** Whether one epoch is known to have been named after another: only those of this series can be. */
  follows(later: string | undefined, earlier: string | undefined): boolean {
    return this.ordinal(later) > this.ordinal(earlier)
  }

  private ordinal(epoch: string | undefined): number {
    return epoch?.startsWith(this.series) ? Number(epoch.slice(this.series.length)) : Number.NaN
  }
}
