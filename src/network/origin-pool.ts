import { LRUCache } from 'lru-cache'
import type { Connection } from './connection.ts'
import { OriginHealth } from './origin-health.ts'

/** All that is kept about one origin. */
export interface Origin {
  readonly url: string
  readonly idle: Connection[]
  readonly health: OriginHealth
  /** Its slots that are out. */
  active: number
  /** Once it has answered 206, a lookup is known to cost it little. */
  servesRanges: boolean
  /** What came of asking again without `Range`, after a refusal with this status. */
  retryWithoutRange?: { status: number; hasHelped: boolean; until: number }
  /** Ends a pause, while lookups wait for that. */
  resumeTimer: NodeJS.Timeout | undefined
}

/** Origins at rest and their idle connections, counted together. */
const MAX_RESTING = 1024

/** The origins in use, and a bounded number of those used last. */
export class OriginPool {
  private readonly deadlineMs: number
  private readonly busy = new Map<string, Origin>()
  private readonly resting = new LRUCache<string, Origin>({
    maxSize: MAX_RESTING,
    sizeCalculation: (origin) => Math.min(1 + origin.idle.length, MAX_RESTING),
    dispose(origin, _url, reason) {
      if (reason === 'evict') dropIdle(origin)
    },
  })

  constructor(deadlineMs: number) {
    this.deadlineMs = deadlineMs
  }

  /** The origin, which is kept until `rest`. */
  use(url: string): Origin {
    const busy = this.busy.get(url)
    if (busy) return busy
    const origin = this.resting.get(url) ?? {
      url,
      idle: [],
      health: new OriginHealth(this.deadlineMs),
      active: 0,
      servesRanges: false,
      resumeTimer: undefined,
    }
    this.resting.delete(url)
    this.busy.set(url, origin)
    return origin
  }

  rest(origin: Origin): void {
    if (this.busy.delete(origin.url)) this.resting.set(origin.url, origin)
  }

  /** Closes the connections that are not lent out. */
  closeIdle(): void {
    for (const origin of [...this.busy.values(), ...this.resting.values()]) dropIdle(origin)
  }
}

function dropIdle(origin: Origin): void {
  for (const connection of origin.idle.splice(0)) connection.drop()
}
