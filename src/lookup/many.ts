import { Readable } from 'node:stream'
import type { Cancellation } from '../base/cancellation.ts'
import { ImgpeekError } from '../base/errors.ts'
import { yieldIfLate } from '../base/turn.ts'
import { CallerQuota } from '../scheduler/quota.ts'
import { Caller } from './caller.ts'
import type { Lookup } from './lookup.ts'
import type { LookupOptions, LookupResult } from './result.ts'
import { type ListedUrl, Window, type WindowLimits } from './window.ts'

// Batches and endless lists both run through `runMany`, which only starts lookups and collects their
// results. Which of them fetches when, and what becomes of a dead host's, is the scheduler's business.

export type AnyIterable<T> = Iterable<T> | AsyncIterable<T>

export interface Finished extends ListedUrl {
  readonly found: LookupResult
}

interface Plan {
  readonly limits: WindowLimits
  find(url: string, window: Window): Promise<LookupResult>
  /** Told when results start to wait for the reader, and when it has taken them all. */
  onUnread?(hasUnread: boolean): void
}

/** A batch is in memory already, and its cached URLs must not wait behind its slow ones. */
const BATCH_LIMITS: WindowLimits = {
  lookups: Infinity,
  lookupsPerOrigin: Infinity,
  urls: Infinity,
  characters: Infinity,
}
const MAX_SHORT_URL = 16_383

/** Looks up a batch, a repeated URL only once, and hands over each result as it comes. */
export async function findAll(
  lookup: Lookup,
  urls: readonly string[],
  options: LookupOptions,
  caller: Caller,
  onFound: (found: LookupResult, url: string, index: number) => void,
): Promise<void> {
  const groups = groupEqual(urls)
  const distinct = groups.map(({ url }) => url)
  const plan = { limits: BATCH_LIMITS, find: (url: string) => lookup.find(url, options, caller) }
  for await (const { found, url, index } of runMany(distinct, plan, caller.request)) {
    groups[index]?.indexes.forEach((at, repeat) => {
      onFound(repeat === 0 ? found : { ...found, cost: undefined, steps: [] }, url, at)
    })
  }
}

/**
 * Looks up a list of any length, and yields the results as they come. `timeout` counts for each URL.
 * No new fetch starts while results wait to be taken, so a slow reader slows everything down.
 */
export function findEach(
  lookup: Lookup,
  urls: AnyIterable<unknown>,
  options: LookupOptions & { timeout?: number | undefined },
  request: Cancellation,
): AsyncGenerator<Finished> {
  const quota = new CallerQuota('list')

  async function find(url: string, window: Window): Promise<LookupResult> {
    const caller = new Caller(request, options.timeout, quota)
    try {
      const first = await lookup.find(url, options, caller)
      // The origin may only be silent for a while. A lone URL is not worth a second deadline.
      if (!hasTimedOut(first) || caller.waiting.reason || !window.hasOthersAt(url)) return first
      const second = await lookup.find(url, options, caller)
      // The second may say that the URL was not tried, which would not be true.
      return hasTimedOut(second) ? first : second
    } finally {
      caller.end()
    }
  }

  function onUnread(hasUnread: boolean): void {
    if (hasUnread) quota.isSuspended = true
    else lookup.scheduler.resume(quota)
  }

  // Enough to fill every slot, and for the scheduler to tell a run of bad URLs from a dead origin.
  const lookupsPerOrigin = Math.max(500, lookup.scheduler.limits.concurrency)
  const limits = { lookups: 6 * lookupsPerOrigin, lookupsPerOrigin, urls: 50_000, characters: 1e7 }
  return runMany(urls, { limits, find, onUnread }, request)
}

/** If the input throws, the URLs read before that are answered first. */
async function* runMany(
  urls: AnyIterable<unknown>,
  plan: Plan,
  request: Cancellation,
): AsyncGenerator<Finished> {
  const finished: Finished[] = []
  const window = new Window(plan.limits, start)
  const [roomMade, resultCame] = [new Signal(), new Signal()]
  let input: 'reading' | 'waiting' | 'ended' = 'reading'
  let isStopped = false

  function start({ url, index }: ListedUrl): void {
    plan.find(url, window).then(
      (found) => {
        if (finished.push({ url, index, found }) === 1) plan.onUnread?.(true)
        resultCame.send()
      },
      (error) => request.cancel(error),
    )
  }

  const hasRoom = (): boolean => finished.length === 0 && window.hasRoom

  async function readInput(): Promise<void> {
    let index = 0
    try {
      for await (const given of urls) {
        input = 'waiting'
        if (!isStopped) window.add({ url: detached(String(given)), index: index++ })
        await yieldIfLate()
        while (!isStopped && !hasRoom()) await roomMade.received()
        if (isStopped) return
        input = 'reading'
      }
    } finally {
      input = 'ended'
      resultCame.send()
    }
  }

  function stop(): void {
    isStopped = true
    if (urls instanceof Readable) urls.destroy()
    roomMade.send()
    resultCame.send()
  }

  const stopListening = request.onCancel(stop)
  const reading = readInput()
  const closed = reading.catch(() => {})
  const isDone = (): boolean => input === 'ended' && window.size === 0
  try {
    while (!isDone()) {
      await yieldIfLate()
      request.throwIfCancelled()
      const [next] = finished
      if (!next) {
        if (!isDone()) await resultCame.received()
        continue
      }
      yield next
      finished.shift()
      window.remove(next)
      if (finished.length > 0) continue
      plan.onUnread?.(false)
      roomMade.send()
    }
    request.throwIfCancelled()
    await reading
  } finally {
    stopListening()
    stop()
    // An input that is waiting for its next item can only be closed once it has one.
    if (input !== 'reading') await closed
  }
}

/** Wakes a loop that waits for something to change. */
class Signal {
  private wake: (() => void) | undefined = undefined

  received(): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve
    })
  }

  send(): void {
    this.wake?.()
    this.wake = undefined
  }
}

/** A line that was cut from a file's chunk keeps that whole chunk alive, so a short one is copied. */
function detached(url: string): string {
  return url.length > MAX_SHORT_URL ? url : structuredClone(url)
}

function groupEqual(urls: readonly string[]): { url: string; indexes: number[] }[] {
  const groups = new Map<string | number, { url: string; indexes: number[] }>()
  urls.forEach((url, index) => {
    // V8 hashes a longer string by its length alone, which would make a map of them quadratic.
    const key = url.length > MAX_SHORT_URL ? index : url
    const group = groups.get(key)
    if (group) group.indexes.push(index)
    else groups.set(key, { url, indexes: [index] })
  })
  return [...groups.values()]
}

function hasTimedOut({ result }: LookupResult): boolean {
  return result instanceof ImgpeekError && result.code === 'origin_timeout'
}
