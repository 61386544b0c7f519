import type { OriginState } from './origin-state.ts'
import type { CallerQuota } from './quota.ts'

/** A fetch that waits for a slot. */
export interface Queued {
  readonly origin: OriginState
  /** Every caller that wants it. The fetch starts at the first turn of any of them. */
  readonly quotas: CallerQuota[]
}

/** One caller's waiting fetches at each origin, oldest first. */
interface Backlog<Job> {
  size: number
  readonly byOrigin: Map<OriginState, Set<Job>>
}

const NONE: ReadonlySet<never> = new Set()

/** Waiting fetches by caller and by origin. It says who is next, and who must go when it is full. */
export class FairQueue<Job extends Queued> {
  /** The fetches of callers that fail fast. A list bounds its own, so those are not counted. */
  size = 0
  /** The caller that was served longest ago comes first. */
  private readonly byCaller = new Map<CallerQuota, Backlog<Job>>()
  private readonly byOrigin = new Map<OriginState, Set<Job>>()

  waitingAt(origin: OriginState): ReadonlySet<Job> {
    return this.byOrigin.get(origin) ?? NONE
  }

  /** Queues the job, or adds another caller to a job that is queued. */
  add(job: Job, quota: CallerQuota): void {
    const { origin, quotas } = job
    if (quotas.includes(quota)) return
    if (quotas.push(quota) === 1 && quota.failFast) this.size++
    const backlog = this.byCaller.get(quota) ?? { size: 0, byOrigin: new Map() }
    this.byCaller.set(quota, backlog)
    backlog.size++
    addTo(backlog.byOrigin, origin, job)
    addTo(this.byOrigin, origin, job)
  }

  remove(job: Job): void {
    if (job.quotas[0]?.failFast) this.size--
    removeFrom(this.byOrigin, job.origin, job)
    for (const quota of job.quotas) {
      const backlog = this.byCaller.get(quota) as Backlog<Job>
      removeFrom(backlog.byOrigin, job.origin, job)
      if (--backlog.size === 0) this.byCaller.delete(quota)
    }
  }

  /**
   * The caller with the fewest slots goes first, and of its origins the one with the fewest, so that
   * neither a batch nor a slow host can gather every slot. Equals take turns. `mayRun` says whether
   * the overall limit lets a caller start a fetch: at a given origin, or at any.
   */
  next(
    mayRun: (quota: CallerQuota, origin?: OriginState) => boolean,
  ): [Job, CallerQuota] | undefined {
    if (!this.hasOriginWithRoom()) return undefined
    let best: { quota: CallerQuota; backlog: Backlog<Job>; origin: OriginState } | undefined
    for (const [quota, backlog] of this.byCaller) {
      if ((best && best.quota.active <= quota.active) || !mayRun(quota)) continue
      const origin = leastBusy(backlog.byOrigin.keys(), (each) => mayRun(quota, each))
      if (origin) best = { quota, backlog, origin }
      if (origin && quota.active === 0) break
    }
    if (!best) return undefined
    const { quota, backlog, origin } = best
    this.byCaller.delete(quota)
    this.byCaller.set(quota, backlog)
    const jobs = backlog.byOrigin.get(origin) ?? NONE
    // A run of URLs that hang must not pass for a dead origin, so after a timeout we skip ahead.
    const [job] = origin.hasTimedOut ? [...jobs].slice(jobs.size >> 1) : jobs
    return job && [job, quota]
  }

  /** The newest job of the caller or the origin that fills most of the queue. */
  heaviest(): Job | undefined {
    const backlogs = [...this.byCaller].flatMap(([quota, each]) => (quota.failFast ? each : []))
    const backlog = largest(backlogs, ({ size }) => size)
    const origin = largest(this.byOrigin.keys(), (each) => this.waitingAt(each).size)
    if (!backlog || !origin) return undefined
    const atOrigin = backlogs.flatMap(({ byOrigin }) => byOrigin.get(origin) ?? [])
    const isOriginHeavier = atOrigin.reduce((sum, { size }) => sum + size, 0) > backlog.size
    const candidates = isOriginHeavier ? atOrigin : backlog.byOrigin.values()
    const all = [...(largest(candidates, ({ size }) => size) ?? NONE)]
    // A list's fetch that a request has joined takes no place in the queue.
    const jobs = all.filter(({ quotas }) => quotas[0]?.failFast)
    return jobs.findLast(({ quotas }) => quotas.length === 1) ?? jobs.at(-1)
  }

  /** Spares a search through thousands of callers who all wait for one full origin. */
  private hasOriginWithRoom(): boolean {
    for (const origin of this.byOrigin.keys()) if (origin.hasRoom('request')) return true
    return false
  }
}

function leastBusy(
  origins: Iterable<OriginState>,
  isEligible: (origin: OriginState) => boolean,
): OriginState | undefined {
  let best: OriginState | undefined
  for (const origin of origins) {
    if ((best && best.active <= origin.active) || !isEligible(origin)) continue
    if (origin.active === 0) return origin
    best = origin
  }
  return best
}

/** Returns the last of several that are equally large. */
function largest<T>(items: Iterable<T>, sizeOf: (item: T) => number): T | undefined {
  let best: T | undefined
  for (const item of items) if (!best || sizeOf(item) >= sizeOf(best)) best = item
  return best
}

function addTo<K, V>(sets: Map<K, Set<V>>, key: K, value: V): void {
  sets.set(key, (sets.get(key) ?? new Set<V>()).add(value))
}

function removeFrom<K, V>(sets: Map<K, Set<V>>, key: K, value: V): void {
  const set = sets.get(key)
  if (set?.delete(value) && set.size === 0) sets.delete(key)
}
