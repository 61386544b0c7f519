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

/** Leave for one fetch at an origin, with the connection to use for it. */
export interface Slot {
  readonly origin: string
  readonly connection: Connection
  /** Raises the origin's limit: it has shown that a lookup costs it little. */
  noteRangeSupport(): void
  release(): void
}

/** All that is kept about one origin. */
interface OriginState {
  readonly origin: string
  readonly idle: Connection[]
  readonly waiting: Set<(slot: Slot) => void>
  active: number
  servesRanges: boolean
}

/** Origins at rest and their idle connections, counted together. */
const MAX_RESTING = 1024
/** The share of the overall limit kept for origins that have nothing in flight. */
const RESERVED_SHARE = 1 / 16

/** Hands out slots at origins, within the limits per origin and overall. */
export class OriginQueue {
  /** Slots that are out. */
  active = 0
  /** Lookups waiting for one. */
  queued = 0

  private readonly limits: ConcurrencyLimits
  private readonly dialer: Dialer
  private readonly busy = new Map<string, OriginState>()
  private readonly contending = new Set<OriginState>()
  private readonly resting = new LRUCache<string, OriginState>({
    maxSize: MAX_RESTING,
    sizeCalculation: (state) => Math.min(1 + state.idle.length, MAX_RESTING),
    dispose(state, _origin, reason) {
      if (reason === 'evict') dropIdle(state)
    },
  })

  constructor(limits: ConcurrencyLimits, dialer: Dialer) {
    this.limits = limits
    this.dialer = dialer
  }

  async acquire(origin: string, cancellation: Cancellation): Promise<Slot> {
    cancellation.throwIfCancelled()
    const state = this.stateOf(origin)
    if (this.hasRoom(state)) return this.lend(state)
    if (this.queued >= this.limits.maxQueue) {
      this.tidy(state)
      const message = `${this.queued} lookups are waiting for origins already (IMGPEEK_MAX_QUEUE).`
      throw new ImgpeekError('overloaded', message, { retryAfter: 1 })
    }
    return new Promise((resolve, reject) => {
      const grant = (slot: Slot): void => {
        stopListening()
        resolve(slot)
      }
      const stopListening = cancellation.onCancel((reason) => {
        state.waiting.delete(grant)
        this.queued--
        this.tidy(state)
        reject(reason)
      })
      state.waiting.add(grant)
      this.contending.add(state)
      this.queued++
    })
  }

  /** Closes the connections that are not lent out. */
  closeIdle(): void {
    for (const state of [...this.busy.values(), ...this.resting.values()]) dropIdle(state)
  }

  private stateOf(origin: string): OriginState {
    let state = this.busy.get(origin)
    if (!state) {
      state = this.resting.get(origin)
      this.resting.delete(origin)
      state ??= { origin, idle: [], waiting: new Set(), active: 0, servesRanges: false }
      this.busy.set(origin, state)
    }
    return state
  }

  private hasRoom(state: OriginState): boolean {
    const { concurrency, originConcurrency, originConcurrencyNoRange } = this.limits
    const reserved = state.active === 0 ? 0 : Math.floor(concurrency * RESERVED_SHARE)
    const limit = state.servesRanges
      ? originConcurrency
      : Math.min(originConcurrencyNoRange, originConcurrency)
    return state.active < limit && this.active < concurrency - reserved
  }

  private lend(state: OriginState): Slot {
    const connection = state.idle.pop() ?? new Connection(state.origin, this.dialer)
    state.active++
    this.active++
    return {
      origin: state.origin,
      connection,
      noteRangeSupport: () => {
        if (state.servesRanges) return
        state.servesRanges = true
        this.serveWaiting()
      },
      release: () => {
        state.idle.push(connection)
        state.active--
        this.active--
        this.serveWaiting()
        this.tidy(state)
      },
    }
  }

  private serveWaiting(): void {
    for (let state = this.neediest(); state; state = this.neediest()) {
      const [grant] = state.waiting
      if (!grant) return
      state.waiting.delete(grant)
      this.queued--
      // To the back, so that equals take turns.
      this.contending.delete(state)
      if (state.waiting.size > 0) this.contending.add(state)
      grant(this.lend(state))
    }
  }

  /** The waiting origin with the least in flight, so that slow ones cannot gather every slot. */
  private neediest(): OriginState | undefined {
    if (this.active >= this.limits.concurrency) return undefined
    let neediest: OriginState | undefined
    for (const state of this.contending) {
      if (state.active === 0) return state
      if (this.hasRoom(state) && (!neediest || state.active < neediest.active)) neediest = state
    }
    return neediest
  }

  private tidy(state: OriginState): void {
    if (state.waiting.size > 0) return
    this.contending.delete(state)
    if (state.active > 0) return
    this.busy.delete(state.origin)
    this.resting.set(state.origin, state)
  }
}

function dropIdle(state: OriginState): void {
  for (const connection of state.idle.splice(0)) connection.drop()
}
