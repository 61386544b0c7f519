import { randomUUID } from 'node:crypto'

/** `deleted`: Redis refused the tombstone but took a DEL, as it does when it is out of memory. */
export type PurgeOutcome = 'written' | 'deleted' | 'failed'

type WriteTombstone = (key: string, epoch: string) => Promise<PurgeOutcome>

interface PendingPurge {
  readonly epoch: string
  isDeleted: boolean
}

const MAX_PENDING = 100_000
const BATCH_SIZE = 500
const RETRY_MS = 250
/** For a key that is deleted and lacks only its tombstone. A full Redis tends to stay full. */
const SLOW_RETRY_MS = 2000

/** The purges that Redis has not confirmed. They are sent again until it does. */
export class PendingPurges {
  private readonly purges = new Map<string, PendingPurge>()
  private readonly writeTombstone: WriteTombstone
  private readonly onOverflow: (cause: string) => void
  private timer: NodeJS.Timeout | undefined = undefined
  /** The delay that the timer was set for. */
  private timerMs = Infinity
  private retrying: Promise<void> | undefined = undefined
  private hasOverflowed = false

  constructor(writeTombstone: WriteTombstone, onOverflow: (cause: string) => void) {
    this.writeTombstone = writeTombstone
    this.onOverflow = onOverflow
  }

  epochOf(key: string): string | undefined {
    return this.purges.get(key)?.epoch
  }

  /** Settles after the first attempt. */
  async add(key: string, epoch: string): Promise<void> {
    const purge = { epoch, isDeleted: false }
    if (this.purges.size < MAX_PENDING || this.purges.has(key)) this.purges.set(key, purge)
    else if (!this.hasOverflowed) {
      this.hasOverflowed = true
      this.onOverflow(`${MAX_PENDING} purges are pending, and further ones may be lost`)
    }
    await this.attempt(key, purge, epoch)
  }

  /** Sends the pending purges again, batch by batch, until a whole batch fails. */
  retry(): Promise<void> {
    this.retrying ??= this.retryBatches().finally(() => {
      this.retrying = undefined
    })
    return this.retrying
  }

  /** Makes one last attempt. */
  async close(): Promise<void> {
    clearTimeout(this.timer)
    await this.retry()
    clearTimeout(this.timer)
    this.purges.clear()
  }

  private async retryBatches(): Promise<void> {
    let hasProgressed = true
    while (hasProgressed && this.purges.size > 0) {
      const batch: Promise<boolean>[] = []
      for (const [key, purge] of this.purges) {
        // An earlier attempt may have arrived after all. Using its epoch again could undo a later purge.
        batch.push(this.attempt(key, purge, `${purge.epoch}+${randomUUID()}`))
        if (batch.length === BATCH_SIZE) break
      }
      hasProgressed = (await Promise.all(batch)).includes(true)
    }
    if (this.purges.size === 0) this.hasOverflowed = false
  }

  private async attempt(key: string, purge: PendingPurge, epoch: string): Promise<boolean> {
    const outcome = await this.writeTombstone(key, epoch)
    // A later purge of the same key has taken over.
    if (this.purges.get(key) !== purge) return false
    this.purges.delete(key)
    if (outcome === 'written') return true
    // It goes to the end of the map, so that one failing node's keys do not block the others.
    this.purges.set(key, purge)
    purge.isDeleted ||= outcome === 'deleted'
    this.retryWithin(purge.isDeleted ? SLOW_RETRY_MS : RETRY_MS)
    return false
  }

  private retryWithin(delayMs: number): void {
    if (this.timerMs <= delayMs) return
    clearTimeout(this.timer)
    this.timerMs = delayMs
    this.timer = setTimeout(async () => {
      await this.retrying
      this.timerMs = Infinity
      await this.retry()
    }, delayMs).unref()
  }
}
