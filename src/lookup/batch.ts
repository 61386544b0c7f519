import { yieldIfLate } from '../base/turn.ts'
import type { Caller } from './caller.ts'
import { isDataUrl } from './data-url.ts'
import type { Lookup } from './lookup.ts'
import type { LookupOptions, LookupResult } from './result.ts'

/** V8 hashes a longer string by its length alone, which would make a map of them quadratic. */
const MAX_HASHED_LENGTH = 16_383

/** Starts every lookup, a repeated URL only once, and maps each result as it comes. */
export function findAll<T>(
  lookup: Lookup,
  urls: readonly string[],
  options: LookupOptions,
  caller: Caller,
  map: (found: LookupResult, url: string, index: number) => T,
): Promise<T>[] {
  const started = new Map<string, Promise<LookupResult>>()
  let previous: Promise<unknown> = Promise.resolve()

  /** One after another, so that other requests get in between. A `data:` URL is all work, no wait. */
  function start(url: string): Promise<LookupResult> {
    const turn = previous.then(yieldIfLate)
    const finding = turn.then(() => lookup.find(url, options, caller))
    previous = isDataUrl(url) ? finding : turn
    return finding
  }

  return urls.map(async (url, index) => {
    const earlier = started.get(url)
    if (earlier) return map({ ...(await earlier), cost: undefined, steps: [] }, url, index)
    const finding = start(url)
    if (url.length <= MAX_HASHED_LENGTH) started.set(url, finding)
    return map(await finding, url, index)
  })
}
