import { Readable } from 'node:stream'

export type AnyIterable<T> = Iterable<T> | AsyncIterable<T>

/** Reads an iterable in the background, an item at a time, so that its reader can wait for other things too. */
export class Feed<T> {
  isEnded = false
  /** What the iterable threw, which ended it. */
  failure: { error: unknown } | undefined = undefined

  private readonly items: AnyIterable<T>
  private readonly iterator: Iterator<T> | AsyncIterator<T>
  private isReading = false

  constructor(items: AnyIterable<T>) {
    this.items = items
    this.iterator =
      Symbol.asyncIterator in items ? items[Symbol.asyncIterator]() : items[Symbol.iterator]()
  }

  get canRead(): boolean {
    return !this.isEnded && !this.isReading
  }

  /** Hands over the next item, or notes the end. It never rejects. */
  async read(take: (item: T) => void): Promise<void> {
    this.isReading = true
    try {
      const step = await this.iterator.next()
      if (step.done) this.isEnded = true
      else take(step.value)
    } catch (error) {
      this.failure = { error }
      this.isEnded = true
    }
    this.isReading = false
  }

  /** A generator that is waiting for its next item ends only when it has one, so that is not awaited. */
  async close(): Promise<void> {
    if (this.isEnded) return
    this.isEnded = true
    if (this.items instanceof Readable) this.items.destroy()
    const closing = (async () => this.iterator.return?.())().catch(() => {})
    if (!this.isReading) await closing
  }
}
