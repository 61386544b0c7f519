import { Cancellation } from '../base/cancellation.ts'

/** What a piece of shared work can know about itself. */
export interface Flight {
  /** Cancelled once every caller has left. */
  readonly cancellation: Cancellation
  /** Whether something newer has been asked for, so that this result must not be stored. */
  isOutdated: boolean
}

interface Shared<T> {
  readonly flight: Flight
  readonly result: Promise<T>
  callers: number
}

/** Runs one piece of work for any number of concurrent callers. */
export class Flights<T> {
  private readonly running = new Map<string, Shared<T>>()

  /** Waits for the work under `key`, starting it if need be. It goes on while anyone waits. */
  join(key: string, caller: Cancellation, work: (flight: Flight) => Promise<T>): Promise<T> {
    caller.throwIfCancelled()
    const shared = this.running.get(key) ?? this.start(key, work)
    shared.callers++
    return new Promise((resolve, reject) => {
      const stopListening = caller.onCancel((reason) => {
        reject(reason)
        if (--shared.callers > 0) return
        this.forget(key, shared)
        shared.flight.cancellation.cancel(reason)
      })
      shared.result.then(resolve, reject).then(stopListening)
    })
  }

  /** Lets the work finish for those who wait, while later callers start anew. */
  outdate(key: string): void {
    const shared = this.running.get(key)
    if (!shared) return
    shared.flight.isOutdated = true
    this.forget(key, shared)
  }

  private start(key: string, work: (flight: Flight) => Promise<T>): Shared<T> {
    const flight = { cancellation: new Cancellation(), isOutdated: false }
    const result = work(flight).finally(() => this.forget(key, shared))
    const shared: Shared<T> = { flight, result, callers: 0 }
    this.running.set(key, shared)
    return shared
  }

  private forget(key: string, shared: Shared<T>): void {
    if (this.running.get(key) === shared) this.running.delete(key)
  }
}
