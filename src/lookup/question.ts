import type { ImageRecord } from '../cache/record.ts'
import type { Refresh } from '../cache/record-cache.ts'
import type { Snapshot } from '../cache/snapshot.ts'
import type { Target } from '../origin/target.ts'
import type { ReadOptions } from '../sniff/read-options.ts'

/** What a lookup asks of an origin, and what the cache held when it did. */
export interface Question {
  readonly target: Target
  readonly read: ReadOptions
  readonly from: Snapshot
  /** The record that would answer if it were fresh, or had the caller's ETag. */
  readonly known?: ImageRecord | undefined
  /** The record that holds too little. */
  readonly lacking?: ImageRecord | undefined
  readonly etag?: string | undefined
  readonly refresh?: Refresh | undefined
}

/** Whether the file is said to have changed, so that no cache on the way may answer for it. */
export function expectsChange({ refresh, etag, from }: Question): boolean {
  const isPurged = from.epoch !== undefined && !from.record
  return refresh !== undefined || etag !== undefined || isPurged
}
