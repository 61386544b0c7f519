import { randomUUID } from 'node:crypto'

/** How far an attempt to invalidate a key got. Redis takes a DEL even when it is out of memory. */
export type Progress = 'paid' | 'deleted' | 'unpaid'

type Pay = (key: string, epoch: string) => Promise<Progress>

interface Debt {
  readonly epoch: string
  isDeleted: boolean
}

const MAX_DEBTS = 100_000
const ROUND_SIZE = 500
const RETRY_MS = 250
/** A deleted key lacks only its tombstone, and a full Redis is likely to stay so for a while. */
const SLOW_RETRY_MS = 2000

/** The tombstones that Redis has not confirmed. They are sent again until it does. */
export class Debts {
  private readonly debts = new Map<string, Debt>()
  private readonly pay: Pay
  private readonly onOverflow: (cause: string) => void
  private timer: NodeJS.Timeout | undefined = undefined
  private retryMs = Infinity
  private paying: Promise<void> | undefined = undefined
  private hasOverflowed = false

  constructor(pay: Pay, onOverflow: (cause: string) => void) {
    this.pay = pay
    this.onOverflow = onOverflow
  }

  epochOf(key: string): string | undefined {
    return this.debts.size > 0 ? this.debts.get(key)?.epoch : undefined
  }

  /** Settles after the first attempt. */
  async incur(key: string, epoch: string): Promise<void> {
    const debt = { epoch, isDeleted: false }
    if (this.debts.size < MAX_DEBTS || this.debts.has(key)) this.debts.set(key, debt)
    else if (!this.hasOverflowed) {
      this.hasOverflowed = true
      this.onOverflow(`${MAX_DEBTS} purges are owed, and further ones may be lost`)
    }
    await this.attempt(key, debt, epoch)
  }

  /** Pays for as long as Redis takes it. */
  repay(): Promise<void> {
    this.paying ??= this.payRounds().finally(() => {
      this.paying = undefined
    })
    return this.paying
  }

  private async payRounds(): Promise<void> {
    let hasPaid = true
    while (hasPaid && this.debts.size > 0) {
      const round: Promise<boolean>[] = []
      for (const [key, debt] of this.debts) {
        // An earlier attempt may have arrived after all, and an epoch must never come back.
        if (round.push(this.attempt(key, debt, `${debt.epoch}+${randomUUID()}`)) === ROUND_SIZE)
          break
      }
      hasPaid = (await Promise.all(round)).includes(true)
    }
    if (this.debts.size === 0) this.hasOverflowed = false
  }

  private async attempt(key: string, debt: Debt, epoch: string): Promise<boolean> {
    const progress = await this.pay(key, epoch)
    if (this.debts.get(key) !== debt) return false
    this.debts.delete(key)
    if (progress === 'paid') return true
    // To the back, so that a failing node's keys do not hold up the others.
    this.debts.set(key, debt)
    debt.isDeleted ||= progress === 'deleted'
    this.retryWithin(debt.isDeleted ? SLOW_RETRY_MS : RETRY_MS)
    return false
  }

  private retryWithin(delayMs: number): void {
    if (this.retryMs <= delayMs) return
    clearTimeout(this.timer)
    this.retryMs = delayMs
    this.timer = setTimeout(async () => {
      await this.paying
      this.retryMs = Infinity
      await this.repay()
    }, delayMs).unref()
  }

  /** Makes a last attempt. */
  async close(): Promise<void> {
    clearTimeout(this.timer)
    await this.repay()
    clearTimeout(this.timer)
    this.debts.clear()
  }
}
