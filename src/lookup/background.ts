import { LRUCache } from 'lru-cache'
import { Cancellation } from '../base/cancellation.ts'
import { ImgpeekError } from '../base/errors.ts'
import type { Target } from '../origin/target.ts'
import { CallerQuota } from '../scheduler/quota.ts'
import { Caller, TIMED_OUT } from './caller.ts'
import type { LookupResult } from './result.ts'

/** A fetch that nobody has to wait for. */
export interface Task {
  /** Tasks with the same name and epoch do the same. A purge or a refresh changes the epoch. */
  readonly name: string
  readonly epoch: string | undefined
  readonly target: Target
  /** The length of the text that the fetch keeps alive: its URL, and what the cache held. */
  readonly textLength: number
  run(caller: Caller): Promise<LookupResult>
}

interface Running {
  readonly epoch: string | undefined
  readonly askedAt: number
  readonly result: Promise<LookupResult>
}

interface Finished {
  readonly epoch: string | undefined
  readonly expiresAt: number
  readonly found: LookupResult
}

const MIB = 1024 * 1024
/** Room for about 8,000 fetches with short URLs, which is within the queue's default limit. */
const MAX_RUNNING_BYTES = 48 * MIB
const BYTES_PER_FETCH = 5 * 1024
const MAX_FINISHED_BYTES = 16 * MIB
const BYTES_PER_OUTCOME = 1024
/** Text is held in several forms, such as a URL's parts or a decoded record. */
const BYTES_PER_CHARACTER = 8
const OUTCOME_MS = 60_000
/** A fetch that our own queue turned away says nothing about its URL, so it is tried again sooner. */
const OVERLOADED_MS = 1000

const CLOSED = new Error('Background fetches have stopped.')
const PENDING = new ImgpeekError('pending', 'The URL is being fetched. Ask again in a moment.', {
  retryAfter: 1,
})
const FULL = new ImgpeekError(
  'overloaded',
  'Too many URLs are being fetched in the background, overall or from this origin.',
  { retryAfter: 1 },
)

/**
 * Runs fetches on the service's own behalf, as one caller, and remembers for a minute how each ended.
 * That memory is only for callers with `wait`, who would otherwise never see a failure, or an answer
 * that may not be stored.
 */
export class Background {
  private readonly caller = new Caller(new Cancellation(), undefined, new CallerQuota('background'))
  private readonly running = new Map<string, Running>()
  private readonly finished = new LRUCache<string, Finished>({
    maxSize: MAX_FINISHED_BYTES,
    sizeCalculation: ({ found }, name) =>
      BYTES_PER_OUTCOME + (name.length + JSON.stringify(found.result).length) * BYTES_PER_CHARACTER,
  })
  private heldBytes = 0
  private readonly heldByOrigin = new Map<string, number>()

  /** How the task ended, if that was within the last minute and no purge has come since. */
  outcomeOf({ name, epoch }: Task): LookupResult | undefined {
    const entry = this.finished.get(name)
    return entry && entry.epoch === epoch && performance.now() < entry.expiresAt
      ? entry.found
      : undefined
  }

  /** Starts the task, unless it is running already or there is no room. */
  start(task: Task): Running | undefined {
    const { name, epoch } = task
    const { origin } = task.target
    const earlier = this.running.get(name)
    if (earlier && earlier.epoch === epoch) return earlier
    const bytes = BYTES_PER_FETCH + task.textLength * BYTES_PER_CHARACTER
    // An origin may hold only as much as is still free, so that one origin cannot take all the room.
    const freeBytes = MAX_RUNNING_BYTES - this.heldBytes - bytes
    const hasRoom = (this.heldByOrigin.get(origin) ?? 0) <= freeBytes
    if (!hasRoom || this.caller.request.reason) return undefined

    this.hold(origin, bytes)
    const running = { epoch, askedAt: performance.now(), result: task.run(this.caller) }
    this.running.set(name, running)
    const end = (found?: LookupResult): void => {
      this.hold(origin, -bytes)
      if (this.running.get(name) !== running) return
      this.running.delete(name)
      if (found) this.remember(task, found)
    }
    running.result.then(end, () => end())
    return running
  }

  /**
   * Starts the task, and waits for it until `waitMs` after it was first asked for.
   * Returns `pending` if that was not enough, or `overloaded` if there was no room for it.
   */
  async wait(
    task: Task,
    waitMs: number,
    request: Cancellation,
  ): Promise<LookupResult | ImgpeekError> {
    const earlier = this.running.get(task.name)
    const running = this.start(task)
    if (!running) return FULL
    const leftMs = running.askedAt + waitMs - performance.now()
    if (leftMs <= 0) return PENDING
    const waiter = new Caller(request, leftMs)
    try {
      const found = await waiter.within(running.result)
      return running === earlier ? { ...found, cost: undefined } : found
    } catch (error) {
      if (error === TIMED_OUT) return PENDING
      throw error
    } finally {
      waiter.end()
    }
  }

  /** Drops the fetches that nobody else waits for. */
  close(): void {
    this.caller.request.cancel(CLOSED)
  }

  private remember({ name, epoch }: Task, found: LookupResult): void {
    const { result } = found
    const isOverloaded = result instanceof ImgpeekError && result.code === 'overloaded'
    const expiresAt = performance.now() + (isOverloaded ? OVERLOADED_MS : OUTCOME_MS)
    this.finished.set(name, { epoch, expiresAt, found: { ...found, steps: [], cost: undefined } })
  }

  private hold(origin: string, bytes: number): void {
    const held = (this.heldByOrigin.get(origin) ?? 0) + bytes
    this.heldBytes += bytes
    if (held > 0) this.heldByOrigin.set(origin, held)
    else this.heldByOrigin.delete(origin)
  }
}
