import { ImgpeekError } from '../base/errors.ts'
import { yieldIfLate } from '../base/turn.ts'
import { Connection } from './connection.ts'
import type { Demand } from './demand.ts'
import type { Dialer } from './dialer.ts'
import { FairQueue, Share, type Ticket } from './fair-queue.ts'
import { type Origin, OriginPool } from './origin-pool.ts'

export interface QueueLimits {
  concurrency: number
  originConcurrency: number
  originConcurrencyNoRange: number
  maxQueue: number
  timeoutMs: number
}

/** Leave for one fetch at an origin, with the connection to use for it. */
export interface Slot {
  readonly origin: Origin
  readonly connection: Connection
  /** Every answer is told: it may raise the origin's limit, show it alive, or pause it. */
  noteAnswer(reply: { status: number; retryAfter: number | undefined }): void
  release(): void
}

/** The part of all slots that is kept for requests with nothing in flight. */
const RESERVED_SHARE = 1 / 16

const CLOSED = new ImgpeekError('overloaded', 'This instance is shutting down.', { retryAfter: 1 })

/** Hands out slots at origins: within the limits per origin and overall, and fairly between requests. */
export class OriginQueue {
  /** Slots that are out. */
  active = 0

  private readonly limits: QueueLimits
  private readonly dialer: Dialer
  private readonly reserved: number
  private readonly origins: OriginPool
  private readonly waiting = new FairQueue()
  /** Origins that are waited for, and are under their own limit. */
  private readonly ready = new Set<Origin>()
  private readonly probes = new Set<Demand>()
  private told = Promise.resolve()

  constructor(limits: QueueLimits, dialer: Dialer) {
    const { concurrency, timeoutMs } = limits
    this.limits = limits
    this.dialer = dialer
    this.reserved = Math.min(Math.ceil(concurrency * RESERVED_SHARE), concurrency - 1)
    this.origins = new OriginPool(timeoutMs)
  }

  /** Lookups waiting for a slot. */
  get queued(): number {
    return this.waiting.size
  }

  /** Waits for a slot, however long the queue; but not for a pause of `patienceMs` or more. */
  async acquire(url: string, demand: Demand, patienceMs: number): Promise<Slot> {
    demand.cancellation.throwIfCancelled()
    const origin = this.origins.use(url)
    const shares = [...demand.waiters].map(({ share }) => share)
    // A probe may have outlived all who asked for it.
    if (shares.length === 0) shares.push(new Share())
    const share = shares.find((each) => this.hasRoom(origin, each))
    if (share) return this.lend(origin, share, demand)

    return new Promise((resolve, reject) => {
      const settle = (outcome: Slot | Error): void => {
        stopListening()
        demand.onJoin = undefined
        this.waiting.remove(ticket)
        this.review(origin)
        if (outcome instanceof Error) this.turnAway(() => reject(outcome))
        else resolve(outcome)
      }
      const arrivedAt = performance.now()
      const ticket: Ticket = { origin, shares: [], demand, arrivedAt, patienceMs, settle }
      const stopListening = demand.cancellation.onCancel(settle)
      demand.onJoin = (waiter) => {
        this.waiting.add(ticket, waiter.share)
        this.serve()
      }
      for (const each of shares) this.waiting.add(ticket, each)
      this.review(origin)
      this.tellOfDelay(origin, [ticket])
      if (this.queued > this.limits.maxQueue) this.waiting.heaviest()?.settle(this.overloaded())
    })
  }

  /** Closes the connections that are not lent out, and ends the tries that need no caller. */
  close(): void {
    for (const { cancellation } of this.probes) cancellation.cancel(CLOSED)
    this.origins.closeIdle()
  }

  private isUnderLimit({ active, servesRanges, health }: Origin): boolean {
    const { originConcurrency, originConcurrencyNoRange } = this.limits
    const isUnder =
      active < originConcurrency && (servesRanges || active < originConcurrencyNoRange)
    return isUnder && health.pauseMs === 0
  }

  /** Half of the reserve is also for idle origins only, which many single lookups could else use up. */
  private readonly hasRoom = (origin: Origin, share: Share): boolean => {
    const { reserved } = this
    const barred = share.active > 0 ? reserved : origin.active > 0 ? Math.ceil(reserved / 2) : 0
    return this.active < this.limits.concurrency - barred && this.isUnderLimit(origin)
  }

  private serve(): void {
    while (this.ready.size > 0 && this.active < this.limits.concurrency) {
      const next = this.waiting.next(this.hasRoom)
      if (!next) return
      const [ticket, share] = next
      ticket.settle(this.lend(ticket.origin, share, ticket.demand))
    }
  }

  private lend(origin: Origin, share: Share, demand: Demand): Slot {
    const { health } = origin
    const connection = origin.idle.pop() ?? new Connection(origin.url, this.dialer)
    const startedAt = performance.now()
    let isAnswered = false
    const count = (step: number): void => {
      origin.active += step
      share.active += step
      this.active += step
    }
    count(1)
    demand.isProbe = health.isDead
    if (demand.isProbe) this.probes.add(demand)
    demand.announce(health.delay)
    return {
      origin,
      connection,
      noteAnswer: (reply) => {
        const pauseS = reply.status === 429 ? reply.retryAfter : undefined
        const isRaised = reply.status === 206 && !origin.servesRanges
        isAnswered = true
        origin.servesRanges ||= isRaised
        health.noteAnswer(pauseS)
        demand.announce(undefined)
        if (pauseS) this.tellOfDelay(origin, this.waiting.waitingAt(origin))
        if (pauseS || isRaised) this.reopen(origin)
      },
      release: () => {
        if (!isAnswered) health.noteSilence(startedAt)
        // A try that its callers cut short has not failed.
        const failedTryAt = demand.isWanted ? startedAt : undefined
        if (health.isDead) this.tellOfDelay(origin, this.waiting.waitingAt(origin), failedTryAt)
        this.probes.delete(demand)
        origin.idle.push(connection)
        count(-1)
        this.reopen(origin)
      },
    }
  }

  /** Who came after the latest failed try at a dead origin began is owed a later one. */
  private tellOfDelay(origin: Origin, tickets: Iterable<Ticket>, failedTryAt = -1): void {
    const { health } = origin
    const { delay } = health
    if (!delay) return
    for (const { arrivedAt, patienceMs, demand, settle } of tickets) {
      if (arrivedAt <= failedTryAt || health.outlasts(arrivedAt, patienceMs)) settle(delay.error)
      else demand.announce(delay)
    }
  }

  private reopen(origin: Origin): void {
    this.review(origin)
    this.serve()
  }

  /** Brings what is kept about an origin in line with its slots, its waiters and its pause. */
  private review(origin: Origin): void {
    const isWaitedFor = this.waiting.waitingAt(origin).size > 0
    // Read before the limit is, so that a pause that ends between the two is not left without a timer.
    const pauseMs = isWaitedFor ? origin.health.pauseMs : 0
    if (isWaitedFor && this.isUnderLimit(origin)) this.ready.add(origin)
    else this.ready.delete(origin)

    if (pauseMs > 0) {
      origin.resumeTimer ??= setTimeout(() => {
        origin.resumeTimer = undefined
        this.reopen(origin)
      }, Math.ceil(pauseMs))
    } else if (!isWaitedFor) {
      clearTimeout(origin.resumeTimer)
      origin.resumeTimer = undefined
      if (origin.active === 0) this.origins.rest(origin)
    }
  }

  /** Thousands may fail at once, so they are told one after another, with other requests in between. */
  private turnAway(tell: () => void): void {
    this.told = this.told.then(yieldIfLate).then(tell)
  }

  private overloaded(): ImgpeekError {
    const message = `${this.limits.maxQueue} lookups are waiting for origins already (IMGPEEK_MAX_QUEUE), and this request or its origin has the most.`
    return new ImgpeekError('overloaded', message, { retryAfter: 1 })
  }
}
