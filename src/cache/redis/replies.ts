import { nodeOf, type RedisClient } from './client.ts'

/** A node that owes a reply and sends none at all for this long has stalled. */
const MAX_SILENCE_MS = 250
/** The longest that a command waits behind others that are being answered. */
const MAX_WAIT_MS = 2000
/**
 * Time is counted in steps, and a late step counts only once. With one plain timer, Redis would get
 * the blame whenever our own event loop was too busy to read its replies.
 */
const STEP_MS = 50

/**
 * Limits the wait for replies. A node answers in order, so a command may wait behind our own
 * backlog, such as a batch of large records. That is no stall while the replies keep coming.
 */
export class Replies {
  private readonly client: RedisClient
  /** How many replies each node has sent. Only a cluster has more than one entry. */
  private readonly counts = new Map<string | undefined, number>()

  constructor(client: RedisClient) {
    this.client = client
  }

  /** Gives the reply to a command for `key`, or rejects if its node is too slow. */
  to<T>(command: Promise<T>, key?: string): Promise<T> {
    const { counts } = this
    const node = key && nodeOf(this.client, key)
    let lastCount = counts.get(node)
    let silentMs = 0
    let waitedMs = 0
    return new Promise((resolve, reject) => {
      const timer = setInterval(() => {
        silentMs = counts.get(node) === lastCount ? silentMs + STEP_MS : 0
        lastCount = counts.get(node)
        waitedMs += STEP_MS
        if (silentMs < MAX_SILENCE_MS && waitedMs < MAX_WAIT_MS) return
        clearInterval(timer)
        reject(new Error(`no reply within ${waitedMs} ms`))
      }, STEP_MS)
      command.then(resolve, reject).then(() => {
        clearInterval(timer)
        counts.set(node, (counts.get(node) ?? 0) + 1)
      })
    })
  }
}
