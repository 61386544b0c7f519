import type { Cancellation } from '../base/cancellation.ts'
import { endOfTurn } from '../base/turn.ts'
import { isDataUrl } from './data-url.ts'
import type { Lookup } from './lookup.ts'
import type { LookupOptions, LookupResult } from './result.ts'

/** Starts every lookup, a repeated URL only once, and maps each result as it comes. */
export function findAll<T>(
  lookup: Lookup,
  urls: readonly string[],
  options: LookupOptions,
  caller: Cancellation,
  map: (found: LookupResult, url: string, index: number) => T,
): Promise<T>[] {
  const started = new Map<string, Promise<LookupResult>>()
  let turn: Promise<unknown> = Promise.resolve()

  function start(url: string): Promise<LookupResult> {
    if (!isDataUrl(url)) return lookup.find(url, options, caller)
    // These wait for nothing, so they take turns in order to let other requests in between.
    turn = turn.then(endOfTurn)
    return turn.then(() => lookup.find(url, options, caller))
  }

  return urls.map(async (url, index) => {
    const earlier = started.get(url)
    if (earlier) return map({ ...(await earlier), cost: undefined }, url, index)
    const finding = start(url)
    started.set(url, finding)
    return map(await finding, url, index)
  })
}
