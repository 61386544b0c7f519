type Listener = (reason: Error) => void

/**
 * Tells work that nobody waits for it any more. It replaces `AbortSignal`, which is costly to
 * create for every request and slows down with a batch's thousands of listeners.
 */
export class Cancellation {
  /** Set once cancelled. */
  reason: Error | undefined = undefined
  private listeners: Set<Listener> | undefined = undefined

  cancel(reason: Error): void {
    if (this.reason) return
    this.reason = reason
    for (const listener of this.listeners ?? []) listener(reason)
    this.listeners = undefined
  }

  throwIfCancelled(): void {
    if (this.reason) throw this.reason
  }

  /** Calls `listener` on a later cancellation. Returns the function that stops listening. */
  onCancel(listener: Listener): () => void {
    this.listeners ??= new Set()
    this.listeners.add(listener)
    return () => this.listeners?.delete(listener)
  }

  /** Waits for `ms`, or rejects as soon as it is cancelled. */
  async sleep(ms: number): Promise<void> {
    this.throwIfCancelled()
    return new Promise((resolve, reject) => {
      const stopListening = this.onCancel((reason) => {
        clearTimeout(timer)
        reject(reason)
      })
      const timer = setTimeout(() => {
        stopListening()
        resolve()
      }, ms)
    })
  }
}
