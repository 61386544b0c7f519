import type { Cancellation } from '../base/cancellation.ts'
import { yieldIfLate } from '../base/turn.ts'
import { Share } from '../network/fair-queue.ts'
import type { Fetcher } from '../origin/fetcher.ts'
import { Backlog, type Turn } from './backlog.ts'
import { Caller } from './caller.ts'
import { type AnyIterable, Feed } from './feed.ts'
import type { Entry } from './line.ts'
import type { Lookup } from './lookup.ts'
import type { LookupOptions, LookupResult } from './result.ts'

/** How far the input is read ahead, and how much further for each `IDLE_MS` with little to do. */
const WINDOW_STEP = 1000
const IDLE_MS = 50
const MAX_WINDOW = 100_000
const MAX_CHARACTERS = 10_000_000

/** One who does not wait for a try at a dead origin. */
class HurriedCaller extends Caller {
  override readonly giveUpAt = 0
}

/**
 * Looks up a list of any length, and yields the results as they come. `timeout` counts for each URL.
 * A lookup keeps its turn until its result is taken, so a slow reader slows everything down.
 */
export async function* findEach(
  { lookup, fetcher }: { lookup: Lookup; fetcher: Fetcher },
  urls: AnyIterable<unknown>,
  options: LookupOptions & { timeout?: number | undefined },
  request: Cancellation,
): AsyncGenerator<Entry & { found: LookupResult }> {
  const feed = new Feed(urls)
  const backlog = new Backlog(fetcher.settings)
  const share = new Share()
  const finished: [Turn, LookupResult][] = []
  let count = 0
  let window = WINDOW_STEP
  let wake: (() => void) | undefined

  function add(given: unknown): void {
    // A copy, since a line that was split from a file's chunk would keep that whole chunk alive.
    const url = structuredClone(String(given))
    backlog.add(originOf(url, fetcher), { url, index: count++ })
  }

  async function start(turn: Turn): Promise<void> {
    const caller = new (turn.isHurried ? HurriedCaller : Caller)(request, options.timeout, share)
    try {
      finished.push([turn, await lookup.find(turn.url, options, caller)])
    } catch (error) {
      request.cancel(error as Error)
    }
    caller.end()
    wake?.()
  }

  // What lies beyond a slow origin's run of URLs may be ready to go.
  const stopWatching = whileIdle(() => {
    if (!wake || backlog.size < window || !backlog.couldRunMore) return
    window = Math.min(window + WINDOW_STEP, MAX_WINDOW)
    wake()
  })
  request.onCancel(() => {
    stopWatching()
    void feed.close()
    wake?.()
  })

  try {
    while (!feed.isEnded || backlog.size > 0) {
      await yieldIfLate()
      request.throwIfCancelled()
      if (feed.canRead && backlog.size < window && backlog.characters < MAX_CHARACTERS) {
        void feed.read(add).then(() => wake?.())
      }
      for (let turn = backlog.next(); turn; turn = backlog.next()) void start(turn)

      const [turn, found] = finished.shift() ?? []
      if (turn && found) {
        turn.end(found)
        yield { url: turn.url, index: turn.index, found }
      } else if (!feed.isEnded || backlog.size > 0) {
        await new Promise<void>((resolve) => {
          wake = resolve
        })
        wake = undefined
      }
    }
    request.throwIfCancelled()
    if (feed.failure) throw feed.failure.error
  } finally {
    stopWatching()
    await feed.close()
  }
}

/** URLs that need no origin, or name none, stand in a line of their own. */
function originOf(url: string, fetcher: Fetcher): string {
  try {
    return fetcher.parse(url).origin
  } catch {
    return ''
  }
}

/** Calls `listener` after each stretch in which the process mostly waited. Gives the function that stops it. */
function whileIdle(listener: () => void): () => void {
  let before = performance.eventLoopUtilization()
  const timer = setInterval(() => {
    const { utilization } = performance.eventLoopUtilization(before)
    before = performance.eventLoopUtilization()
    if (utilization < 0.5) listener()
  }, IDLE_MS).unref()
  return () => clearInterval(timer)
}
