/**
 * - `request`: somebody waits for the answer, so it fails fast when an origin is in trouble.
 * - `list`: a long job, which waits for such an origin to recover.
 * - `background`: the fetches that nobody waits for. They fail fast, and leave room for the others.
 */
export type CallerKind = 'request' | 'list' | 'background'

/** One caller's standing with the scheduler. Slots are shared fairly between these. */
export class CallerQuota {
  readonly kind: CallerKind
  readonly startedAt = performance.now()
  /** The slots that it holds. */
  active = 0
  /** Set while a list's reader has results to take. The list gets no new slot meanwhile. */
  isSuspended = false

  constructor(kind: CallerKind = 'request') {
    this.kind = kind
  }

  get failFast(): boolean {
    return this.kind !== 'list'
  }
}
