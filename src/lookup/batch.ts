import type { Caller } from './caller.ts'
import { isDataUrl } from './data-url.ts'
import type { Lookup } from './lookup.ts'
import { pace } from './pace.ts'
import type { LookupOptions, LookupResult } from './result.ts'

/** Enough to keep an origin's slots and Redis busy. */
const AT_FIRST = 48
/** V8 hashes a longer string by its length alone, which would make a map of them quadratic. */
const MAX_HASHED_LENGTH = 16_383

/** A URL, and where it stands in the list. */
type Job = { url: string; indexes: number[] }

/** Looks every URL up, a repeated one only once, and hands over each result as it comes. */
export function findAll(
  lookup: Lookup,
  urls: readonly string[],
  options: LookupOptions,
  caller: Caller,
  onFound: (found: LookupResult, url: string, index: number) => void,
): Promise<void> {
  let reading: Promise<LookupResult> | undefined

  function find(url: string): Promise<LookupResult> {
    if (!isDataUrl(url)) return lookup.find(url, options, caller)
    // These are all work and no wait, so they go one after another.
    reading = Promise.resolve(reading).then(() => lookup.find(url, options, caller))
    return reading
  }

  // Before a timeout, cached URLs must have their chance, however slow those ahead of them are.
  const width = caller.timeoutMs === undefined ? AT_FIRST : urls.length
  return pace(distinct(urls), width, async ({ url, indexes }) => {
    const found = await find(url)
    for (const index of indexes) {
      onFound(index === indexes[0] ? found : { ...found, cost: undefined, steps: [] }, url, index)
    }
  })
}

function distinct(urls: readonly string[]): Job[] {
  const jobs = new Map<string | number, Job>()
  urls.forEach((url, index) => {
    const key = url.length > MAX_HASHED_LENGTH ? index : url
    const job = jobs.get(key)
    if (job) job.indexes.push(index)
    else jobs.set(key, { url, indexes: [index] })
  })
  return [...jobs.values()]
}
