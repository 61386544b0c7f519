import type { Cancellation } from '../base/cancellation.ts'
import { endOfTurn } from '../base/turn.ts'
import { isDataUrl } from './data-url.ts'
import type { Lookup } from './lookup.ts'
import type { LookupOptions, Outcome } from './outcome.ts'

export interface Finding {
  index: number
  url: string
  outcome: Outcome
}

/** Starts every lookup, a repeated URL only once. The promises are in input order. */
export function findAll(
  lookup: Lookup,
  urls: readonly string[],
  options: LookupOptions,
  caller: Cancellation,
): Promise<Finding>[] {
  const started = new Map<string, Promise<Outcome>>()
  let turn: Promise<unknown> = Promise.resolve()

  function start(url: string): Promise<Outcome> {
    if (!isDataUrl(url)) return lookup.find(url, options, caller)
    // These wait for nothing, so they take turns in order to let other requests in between.
    turn = turn.then(endOfTurn)
    return turn.then(() => lookup.find(url, options, caller))
  }

  return urls.map(async (url, index) => {
    const earlier = started.get(url)
    if (earlier) return { index, url, outcome: { ...(await earlier), cost: undefined } }
    const finding = start(url)
    started.set(url, finding)
    return { index, url, outcome: await finding }
  })
}
