import { LRUCache } from 'lru-cache'
import type { Cancellation } from '../base/cancellation.ts'
import { ImgpeekError } from '../base/errors.ts'
import { Connection } from './connection.ts'
import type { Dialer } from './dialer.ts'

export interface ConcurrencyLimits {
  concurrency: number
  originConcurrency: number
  originConcurrencyNoRange: number
  maxQueue: number
}

/** A turn at an origin, with the connection to use for it. */
export interface Lease {
  readonly origin: string
  readonly connection: Connection
  /** Raises the origin's limit: it has shown that a lookup costs it little. */
  noteRangeSupport(): void
  release(): void
}

/** All that is kept about one origin. */
interface Lane {
  readonly origin: string
  readonly idle: Connection[]
  readonly waiting: Set<(lease: Lease) => void>
  active: number
  servesRanges: boolean
}

/** Origins at rest and their idle connections, counted together. */
const MAX_RESTING = 1024
/** The share of the overall limit kept for origins that have nothing in flight. */
const RESERVED_SHARE = 1 / 16

/** Hands out turns at origins, within the limits per origin and overall. */
export class Scheduler {
  /** Leases that are out. */
  active = 0
  /** Lookups waiting for one. */
  queued = 0

  private readonly limits: ConcurrencyLimits
  private readonly dialer: Dialer
  private readonly busy = new Map<string, Lane>()
  private readonly contending = new Set<Lane>()
  private readonly resting = new LRUCache<string, Lane>({
    maxSize: MAX_RESTING,
    sizeCalculation: (lane) => Math.min(1 + lane.idle.length, MAX_RESTING),
    dispose(lane, _origin, reason) {
      if (reason === 'evict') dropIdle(lane)
    },
  })

  constructor(limits: ConcurrencyLimits, dialer: Dialer) {
    this.limits = limits
    this.dialer = dialer
  }

  async acquire(origin: string, cancellation: Cancellation): Promise<Lease> {
    cancellation.throwIfCancelled()
    const lane = this.laneOf(origin)
    if (this.hasRoom(lane)) return this.lend(lane)
    if (this.queued >= this.limits.maxQueue) {
      this.tidy(lane)
      const message = `${this.queued} lookups are waiting for origins already (IMGPEEK_MAX_QUEUE).`
      throw new ImgpeekError('overloaded', message, { retryAfter: 1 })
    }
    return new Promise((resolve, reject) => {
      const grant = (lease: Lease): void => {
        stopListening()
        resolve(lease)
      }
      const stopListening = cancellation.onCancel((reason) => {
        lane.waiting.delete(grant)
        this.queued--
        this.tidy(lane)
        reject(reason)
      })
      lane.waiting.add(grant)
      this.contending.add(lane)
      this.queued++
    })
  }

  /** Closes the connections that are not lent out. */
  closeIdle(): void {
    for (const lane of [...this.busy.values(), ...this.resting.values()]) dropIdle(lane)
  }

  private laneOf(origin: string): Lane {
    let lane = this.busy.get(origin)
    if (!lane) {
      lane = this.resting.get(origin)
      this.resting.delete(origin)
      lane ??= { origin, idle: [], waiting: new Set(), active: 0, servesRanges: false }
      this.busy.set(origin, lane)
    }
    return lane
  }

  private hasRoom(lane: Lane): boolean {
    const { concurrency, originConcurrency, originConcurrencyNoRange } = this.limits
    const reserved = lane.active === 0 ? 0 : Math.floor(concurrency * RESERVED_SHARE)
    const limit = lane.servesRanges
      ? originConcurrency
      : Math.min(originConcurrencyNoRange, originConcurrency)
    return lane.active < limit && this.active < concurrency - reserved
  }

  private lend(lane: Lane): Lease {
    const connection = lane.idle.pop() ?? new Connection(lane.origin, this.dialer)
    lane.active++
    this.active++
    return {
      origin: lane.origin,
      connection,
      noteRangeSupport: () => {
        if (lane.servesRanges) return
        lane.servesRanges = true
        this.serveWaiting()
      },
      release: () => {
        lane.idle.push(connection)
        lane.active--
        this.active--
        this.serveWaiting()
        this.tidy(lane)
      },
    }
  }

  private serveWaiting(): void {
    for (let lane = this.neediest(); lane; lane = this.neediest()) {
      const [grant] = lane.waiting
      if (!grant) return
      lane.waiting.delete(grant)
      this.queued--
      // To the back, so that equals take turns.
      this.contending.delete(lane)
      if (lane.waiting.size > 0) this.contending.add(lane)
      grant(this.lend(lane))
    }
  }

  /** The waiting origin with the least in flight, so that slow ones cannot gather every turn. */
  private neediest(): Lane | undefined {
    if (this.active >= this.limits.concurrency) return undefined
    let neediest: Lane | undefined
    for (const lane of this.contending) {
      if (lane.active === 0) return lane
      if (this.hasRoom(lane) && (!neediest || lane.active < neediest.active)) neediest = lane
    }
    return neediest
  }

  private tidy(lane: Lane): void {
    if (lane.waiting.size > 0) return
    this.contending.delete(lane)
    if (lane.active > 0) return
    this.busy.delete(lane.origin)
    this.resting.set(lane.origin, lane)
  }
}

function dropIdle(lane: Lane): void {
  for (const connection of lane.idle.splice(0)) connection.drop()
}
