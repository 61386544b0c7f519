import type { Step } from '../base/timeline.ts'
import type { Cost } from '../network/reply.ts'
import type { Answer } from '../rules/judge.ts'
import type { ReadOptions } from '../sniff/read-options.ts'

export interface LookupOptions {
  read: ReadOptions
  /** Ignore the cache, and store what the origin says. */
  refresh?: boolean | undefined
  /** The version that the caller knows: a record with this ETag answers, however old. */
  etag?: string | undefined
  /** Milliseconds to wait for a fetch, which then goes on in the background. */
  wait?: number | undefined
}

/** The part that the cache played. */
export type CacheUse =
  /** It answered alone. */
  | 'hit'
  /** It had nothing of use. */
  | 'miss'
  /** Its record was stale, and the origin was asked about it. */
  | 'stale'
  /** Its record was stale and the origin failed, so the record answered. */
  | 'rescue'
  /** Its record was stale, and answered while the origin is asked in the background. */
  | 'updating'
  /** The caller's `refresh` or `etag` sent the lookup to the origin. */
  | 'request'
  /** The URL was refused, or needs no origin. */
  | 'bypass'

/** What one fetch gives to all who share it. */
export interface FetchOutcome extends Answer {
  /** Until when the result may be reused, in milliseconds. Absent when it must not be stored. */
  readonly freshUntil?: number | undefined
  /** The origin's last status, if it was asked and answered. */
  readonly originStatus?: number | undefined
}

/** How the lookup of one URL ended. */
export interface LookupResult extends FetchOutcome {
  readonly cache: CacheUse
  /** The last host that the URL led to. */
  readonly host?: string | undefined
  /** Where the time went. A shared fetch's steps may have begun before this lookup, or not have ended. */
  readonly steps: readonly Step[]
  /** Given only to the caller who started the fetch. */
  readonly cost?: Cost | undefined
}
