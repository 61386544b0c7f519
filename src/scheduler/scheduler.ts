import { LRUCache } from 'lru-cache'
import { ImgpeekError } from '../base/errors.ts'
import { yieldIfLate } from '../base/turn.ts'
import { FairQueue, type Queued } from './fair-queue.ts'
import { type OriginLimits, OriginState } from './origin-state.ts'
import type { CallerQuota } from './quota.ts'
import type { FetchWaiters } from './waiters.ts'

export interface SchedulerLimits extends OriginLimits {
  concurrency: number
  maxQueue: number
}

/** How a fetch's use of an origin ended. If it was `interrupted`, it shows nothing about the origin. */
export type Ending = 'finished' | 'timeout' | 'interrupted'

/** Permission for one fetch to use an origin, with one request at a time. */
export interface Slot {
  readonly origin: OriginState
  /** Counts the next request against the origin's rate, and returns how long it must wait. */
  bookRequest(): number
  /** Every answer must be reported: it may raise the origin's limit, or pause the origin. */
  noteAnswer(reply: { status: number; retryAfter: number | undefined }): void
  release(ending: Ending): void
}

interface QueuedFetch extends Queued {
  readonly waiters: FetchWaiters
  readonly arrivedAt: number
  readonly maxPauseMs: number
  /** Takes it out of the queue. */
  settle(outcome: Slot | Error): void
}

/** The part of all slots that is kept for callers who have none. */
const RESERVED_PART = 1 / 16
/** The part of all slots that background fetches may hold. */
const BACKGROUND_PART = 1 / 2
const MAX_IDLE_ORIGINS = 1024

/** Decides who may fetch now: within the limits per origin and overall, and fairly between callers. */
export class Scheduler {
  /** The fetches that are running. */
  active = 0
  readonly limits: SchedulerLimits

  private readonly reserved: number
  private readonly queue = new FairQueue<QueuedFetch>()
  /** The origins that are in use or waited for, and a bounded number of those used last. */
  private readonly busyOrigins = new Map<string, OriginState>()
  private readonly idleOrigins = new LRUCache<string, OriginState>({ max: MAX_IDLE_ORIGINS })
  /** Each fires when an origin that is waited for may have room again. */
  private readonly timers = new Map<OriginState, NodeJS.Timeout>()
  private rejections = Promise.resolve()

  constructor(limits: SchedulerLimits) {
    const { concurrency } = limits
    this.limits = limits
    this.reserved = Math.min(Math.ceil(concurrency * RESERVED_PART), concurrency - 1)
  }

  /** The fetches that wait for a slot, as counted against `maxQueue`. */
  get queued(): number {
    return this.queue.size
  }

  /** Waits for a slot, however long the queue is. It fails if the origin's state turns it away. */
  async acquire(name: string, waiters: FetchWaiters, maxPauseMs: number): Promise<Slot> {
    waiters.cancellation.throwIfCancelled()
    const origin = this.originNamed(name)
    const { quotas } = waiters
    const quota = quotas.find((each) => this.mayRun(each, origin))
    if (quota) return this.grant(origin, quota, waiters)

    return new Promise((resolve, reject) => {
      const settle = (outcome: Slot | Error): void => {
        stopListening()
        waiters.setQueued(undefined)
        this.queue.remove(job)
        this.tidy(origin)
        if (outcome instanceof Error) this.rejectInTurn(() => reject(outcome))
        else resolve(outcome)
      }
      const arrivedAt = performance.now()
      const job: QueuedFetch = { origin, quotas: [], waiters, arrivedAt, maxPauseMs, settle }
      const stopListening = waiters.cancellation.onCancel(settle)
      waiters.setQueued((joiner) => {
        this.queue.add(job, joiner)
        this.serve()
      })
      for (const each of quotas) this.queue.add(job, each)
      this.review(origin, [job])
      if (this.queued <= this.limits.maxQueue) return
      const shed = this.queue.heaviest() ?? job
      shed.settle(this.overloaded())
    })
  }

  /** Lets a suspended caller have slots again. */
  resume(quota: CallerQuota): void {
    quota.isSuspended = false
    this.serve()
  }

  /** Half of the reserve is also kept for idle origins, or single lookups of one host could use it up. */
  private readonly mayRun = (quota: CallerQuota, origin?: OriginState): boolean => {
    const { reserved } = this
    const { concurrency } = this.limits
    const kept = quota.active > 0 ? reserved : origin?.active ? Math.ceil(reserved / 2) : 0
    if (quota.isSuspended || this.active >= concurrency - kept) return false
    if (quota.kind === 'background' && quota.active >= concurrency * BACKGROUND_PART) return false
    return origin?.hasRoom(quota.kind) ?? true
  }

  private serve(): void {
    while (this.active < this.limits.concurrency) {
      const next = this.queue.next(this.mayRun)
      if (!next) return
      const [job, quota] = next
      job.settle(this.grant(job.origin, quota, job.waiters))
    }
  }

  private grant(origin: OriginState, quota: CallerQuota, waiters: FetchWaiters): Slot {
    const startedAt = performance.now()
    const count = (step: number): void => {
      origin.active += step
      quota.active += step
      this.active += step
    }
    count(1)
    // The first request is booked now, so that the next fetch waits in the queue and not in a slot.
    let requests = 0
    origin.bookRequest()
    this.setTimer(origin)
    waiters.announce(origin.status === 'failing' ? origin.delay : undefined)
    return {
      origin,
      bookRequest: () => (requests++ === 0 ? 0 : origin.bookRequest()),
      noteAnswer: ({ status, retryAfter }) => {
        origin.noteAnswer(status, retryAfter)
        this.review(origin)
      },
      release: (ending) => {
        if (ending === 'finished') origin.noteFinished()
        if (ending === 'timeout') origin.noteTimeout(startedAt)
        count(-1)
        this.review(origin)
      },
    }
  }

  /** Applies an origin's state to the jobs that wait for it, and hands out the slots that are free. */
  private review(
    origin: OriginState,
    jobs: Iterable<QueuedFetch> = this.queue.waitingAt(origin),
  ): void {
    const { delay } = origin
    if (delay) {
      for (const job of jobs) {
        if (job.quotas.every((quota) => origin.turnsAway(job, quota))) job.settle(delay.error)
        else job.waiters.announce(delay)
      }
    }
    this.setTimer(origin)
    this.tidy(origin)
    this.serve()
  }

  /** Replaces the origin's timer. It gets none if no fetch is waiting for time to pass. */
  private setTimer(origin: OriginState): void {
    clearTimeout(this.timers.get(origin))
    this.timers.delete(origin)
    const ms = this.queue.waitingAt(origin).size > 0 ? origin.nextChangeMs : undefined
    if (ms === undefined) return
    const timer = setTimeout(() => this.review(origin), Math.ceil(ms))
    this.timers.set(origin, timer)
  }

  /** Lets go of what is kept for an origin only while it is in use. */
  private tidy(origin: OriginState): void {
    if (this.queue.waitingAt(origin).size > 0) return
    this.setTimer(origin)
    if (origin.active === 0 && this.busyOrigins.delete(origin.name)) {
      this.idleOrigins.set(origin.name, origin)
    }
  }

  private originNamed(name: string): OriginState {
    let origin = this.busyOrigins.get(name)
    if (!origin) {
      origin = this.idleOrigins.get(name) ?? new OriginState(name, this.limits)
      origin.forgetOldTrouble()
      this.busyOrigins.set(name, origin)
    }
    return origin
  }

  /** Thousands may fail at once, so they are told one after another, with other requests in between. */
  private rejectInTurn(reject: () => void): void {
    this.rejections = this.rejections.then(yieldIfLate).then(reject)
  }

  private overloaded(): ImgpeekError {
    const message = `${this.limits.maxQueue} lookups are waiting for origins already (IMGPEEK_MAX_QUEUE), and this request or its origin has the most.`
    return new ImgpeekError('overloaded', message, { retryAfter: 1 })
  }
}
