import { nodeOf, type RedisClient } from './client.ts'

/** How long a node may take to reply when we have sent it nothing else. */
const TIMEOUT_MS = 250
/**
 * Time is counted in steps, and a late step counts only once. With one plain timer, Redis would get
 * the blame whenever our own event loop was too busy to read its replies.
 */
const STEP_MS = 50

interface Waiter {
  readonly fail: (error: Error) => void
  waitedMs: number
  /** How many other replies the node owed at this command's first step, the rest of its batch too. */
  backlog: number | undefined
}

/**
 * Limits the wait for replies. Our own backlog, such as a batch of large records, is not Redis's
 * fault, so the limits grow with the number of replies that the node owes us.
 */
export class Replies {
  private readonly client: RedisClient
  /** Only a cluster has more than one entry. */
  private readonly byNode = new Map<string | undefined, OwedReplies>()

  constructor(client: RedisClient) {
    this.client = client
  }

  /** Gives the reply to a command for `key`, or rejects if its node is too slow. */
  to<T>(command: Promise<T>, key?: string): Promise<T> {
    const node = key && nodeOf(this.client, key)
    const owed = this.byNode.get(node) ?? new OwedReplies()
    this.byNode.set(node, owed)
    return owed.add(command)
  }
}

/** The commands that wait for one node. */
class OwedReplies {
  private waiters = new Set<Waiter>()
  private timer: NodeJS.Timeout | undefined = undefined
  private hasReplied = false
  private silentMs = 0

  add<T>(command: Promise<T>): Promise<T> {
    if (this.waiters.size === 0) {
      // A long-lived `Set` would keep finished lookups alive, in the tables that it has outgrown.
      this.waiters = new Set()
      this.timer = setInterval(() => this.step(), STEP_MS)
      this.hasReplied = false
      this.silentMs = 0
    }
    return new Promise((resolve, reject) => {
      const waiter = { fail: reject, waitedMs: 0, backlog: undefined }
      this.waiters.add(waiter)
      const settled = (): void => {
        this.hasReplied = true
        this.remove(waiter)
      }
      command.then(resolve, reject).then(settled)
    })
  }

  private step(): void {
    this.silentMs = this.hasReplied ? 0 : this.silentMs + STEP_MS
    this.hasReplied = false
    for (const waiter of this.waiters) {
      waiter.backlog ??= this.waiters.size - 1
      waiter.waitedMs += STEP_MS
      const { backlog, waitedMs } = waiter
      if (this.silentMs < maxSilenceMs(backlog) && waitedMs < maxWaitMs(backlog)) continue
      waiter.fail(new Error(`no reply within ${waitedMs} ms`))
      this.remove(waiter)
    }
  }

  private remove(waiter: Waiter): void {
    this.waiters.delete(waiter)
    if (this.waiters.size === 0) clearInterval(this.timer)
  }
}

/** For a node that sends nothing. Redis runs hundreds of commands before it sends their replies. */
function maxSilenceMs(backlog: number): number {
  return Math.min(TIMEOUT_MS + backlog, 1000)
}

/** For a node that goes on replying, but slowly. It replies in order, so a command waits its turn. */
function maxWaitMs(backlog: number): number {
  return Math.min(TIMEOUT_MS + 10 * backlog, 5000)
}
