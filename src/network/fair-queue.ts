import type { Demand } from './demand.ts'
import type { Origin } from './origin-pool.ts'
import type { Slot } from './origin-queue.ts'

/** One request's part in the queue: slots are shared between these. */
export class Share {
  /** The slots that it holds. */
  active = 0
  waiting = 0
  /** Its tickets at each origin, oldest first. */
  readonly lines = new Map<Origin, Set<Ticket>>()
}

/** A waiting fetch. It stands in a line of every request that wants it. */
export interface Ticket {
  readonly origin: Origin
  readonly shares: Share[]
  readonly demand: Demand
  readonly arrivedAt: number
  /** The longest pause that it sits out. */
  readonly patienceMs: number
  /** Takes it out of the queue. */
  settle(outcome: Slot | Error): void
}

const NONE: ReadonlySet<never> = new Set()

/** Waiting fetches by request and by origin. It says who is next, and who must go when it is full. */
export class FairQueue {
  size = 0
  /** The one that was served longest ago comes first. */
  private readonly shares = new Set<Share>()
  private readonly origins = new Map<Origin, Set<Ticket>>()

  waitingAt(origin: Origin): ReadonlySet<Ticket> {
    return this.origins.get(origin) ?? NONE
  }

  add(ticket: Ticket, share: Share): void {
    const { origin, shares } = ticket
    if (shares.includes(share)) return
    if (shares.length === 0) this.size++
    shares.push(share)
    share.waiting++
    this.shares.add(share)
    addTo(share.lines, origin, ticket)
    addTo(this.origins, origin, ticket)
  }

  remove(ticket: Ticket): void {
    this.size--
    removeFrom(this.origins, ticket.origin, ticket)
    for (const share of ticket.shares) {
      removeFrom(share.lines, ticket.origin, ticket)
      if (--share.waiting === 0) this.shares.delete(share)
    }
  }

  /**
   * The request with the least in flight goes first, and of its origins the one with the least, so
   * that neither a batch nor a slow host can gather every slot. Equals take turns.
   */
  next(hasRoom: (origin: Origin, share: Share) => boolean): [Ticket, Share] | undefined {
    let best: [Origin, Share] | undefined
    for (const share of this.shares) {
      if (best && best[1].active <= share.active) continue
      const origin = leastBusy(share, hasRoom)
      if (origin) best = [origin, share]
      if (origin && share.active === 0) break
    }
    if (!best) return undefined
    const [origin, share] = best
    this.shares.delete(share)
    this.shares.add(share)
    const line = share.lines.get(origin) ?? NONE
    // A run of URLs that hang must not pass for a dead origin, so the list's far end is tried too.
    const [ticket] = origin.health.isSuspect && line.size % 2 ? [...line].reverse() : line
    return ticket && [ticket, share]
  }

  /** The newest ticket of whoever holds most of the queue, be that a request or an origin. */
  heaviest(): Ticket | undefined {
    const share = largest(this.shares, ({ waiting }) => waiting)
    const origin = largest(this.origins.keys(), (each) => this.waitingAt(each).size)
    if (!share || !origin) return undefined
    const lines =
      share.waiting >= this.waitingAt(origin).size
        ? share.lines.values()
        : Array.from(this.shares, ({ lines }) => lines.get(origin) ?? NONE)
    const tickets = [...(largest(lines, ({ size }) => size) ?? NONE)]
    return tickets.findLast(({ shares }) => shares.length === 1) ?? tickets.at(-1)
  }
}

function leastBusy(
  share: Share,
  hasRoom: (origin: Origin, share: Share) => boolean,
): Origin | undefined {
  let best: Origin | undefined
  for (const origin of share.lines.keys()) {
    if ((best && best.active <= origin.active) || !hasRoom(origin, share)) continue
    if (origin.active === 0) return origin
    best = origin
  }
  return best
}

/** Of equals, the last. */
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
