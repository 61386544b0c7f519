import { Deadline } from '../base/deadline.ts'
import { ImgpeekError } from '../base/errors.ts'
import type { MemoryBudget, Reservation } from '../base/memory-budget.ts'
import type { Timeline } from '../base/timeline.ts'
import { yieldIfLate } from '../base/turn.ts'
import type { Connection, ConnectionPool } from '../network/connection.ts'
import type { Ending, Scheduler, Slot } from '../scheduler/scheduler.ts'
import type { FetchWaiters } from '../scheduler/waiters.ts'
import type { Target } from './target.ts'

/** What all fetches of a process share. */
export interface Resources {
  readonly settings: { readonly timeoutMs: number }
  readonly scheduler: Scheduler
  readonly connections: ConnectionPool
  readonly memory: MemoryBudget
}

/** A slot at an origin, and the connection that goes with it. */
export interface Channel {
  readonly slot: Slot
  readonly connection: Connection
}

/** What one fetch holds of the process's resources: a slot, a connection, memory, and time until its deadline. */
export class Lease {
  private readonly resources: Resources
  private readonly waiters: FetchWaiters
  private readonly timeline: Timeline
  /** Its clock stops while the fetch waits for one of our own limits, which is not the origin's fault. */
  private readonly deadline: Deadline
  private readonly memory: Reservation
  private channel: Channel | undefined = undefined

  constructor(resources: Resources, waiters: FetchWaiters, timeline: Timeline) {
    const { cancellation } = waiters
    const { timeoutMs } = resources.settings
    this.resources = resources
    this.waiters = waiters
    this.timeline = timeline
    this.memory = resources.memory.reserve(cancellation)
    this.deadline = new Deadline(timeoutMs, () => {
      const message = `The origin did not send enough within ${timeoutMs} ms (IMGPEEK_TIMEOUT_MS).`
      cancellation.cancel(new ImgpeekError('origin_timeout', message))
    })
    cancellation.onCancel((reason) => this.channel?.connection.drop(reason))
  }

  /** The longest pause worth sitting out: it leaves a little time for the request after it. */
  get maxPauseMs(): number {
    return this.deadline.remainingMs * 0.9
  }

  /** Waits for a new slot at the target's origin. `pauseMs` of that wait count against the deadline. */
  async queue(target: Target, pauseMs = 0): Promise<Channel> {
    const { scheduler, connections } = this.resources
    const origin = dialledFor(target)
    if (this.channel) {
      void this.leave(this.channel.slot.origin.name === origin ? 'interrupted' : 'finished')
      this.memory.suspend()
    }
    this.timeline.begin('queue', target.hostname)
    const slot = await scheduler.acquire(origin, this.waiters, this.maxPauseMs)
    this.channel = { slot, connection: connections.take(origin) }
    this.deadline.run(pauseMs)
    return this.channel
  }

  /** Waits until a request may go to the target's origin: within its limit and rate, and not in a pause. */
  async nextTurn(target: Target): Promise<Channel> {
    let { channel } = this
    for (;;) {
      if (channel?.slot.origin.name !== dialledFor(target)) channel = await this.queue(target)
      const { slot, connection } = channel
      if (!connection.isSettled) await connection.settle()
      const waitMs = slot.bookRequest()
      if (waitMs > 0) await this.offTheClock(this.waiters.cancellation.sleep(waitMs))
      if (slot.origin.status !== 'paused') return channel
      channel = undefined
    }
  }

  /** A reader awaits this between chunks. It waits if memory is short, or other requests are due. */
  hold(bytes: number): Promise<void> | undefined {
    const room = this.memory.resizeOrWait(bytes)
    return room ? this.offTheClock(room) : yieldIfLate()
  }

  /** Gives everything back. */
  end(): Promise<void> {
    const { isAbandoned, cancellation } = this.waiters
    this.memory.release()
    if (isAbandoned) return this.leave('interrupted')
    return this.leave(cancellation.reason ? 'timeout' : 'finished')
  }

  /** Gives the slot back, once the connection is ready for the next fetch. */
  private async leave(ending: Ending): Promise<void> {
    const { channel } = this
    this.channel = undefined
    this.deadline.stop()
    if (!channel) return
    await channel.connection.settle()
    this.resources.connections.giveBack(channel.connection)
    channel.slot.release(ending)
  }

  private async offTheClock(waiting: Promise<void>): Promise<void> {
    this.deadline.stop()
    await waiting
    this.deadline.run()
  }
}

function dialledFor({ origin, store }: Target): string {
  return store ? store.dialled(origin) : origin
}
