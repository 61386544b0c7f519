import { execute, inRepository, type Server } from './rig.ts'
import { scaled } from './scale.ts'

export interface Load {
  server: Server
  /** The image that is asked about. */
  url?: string
  /** How many URLs it is asked for by, in a cycle. Without this, no URL is ever repeated. */
  distinct?: number
  /** A file to post instead. */
  upload?: string
  connections?: number
}

export interface Tally {
  right: number
  wrong: number
  maxMs: number
}

export const PROCESSES = scaled(3)
/** V8 goes on compiling for about the first five seconds of load. */
const WARM_UP_ROUNDS = scaled(3)
const ROUNDS = scaled(5)
const ROUND_SECONDS = scaled(2)
let runs = 0

function imageUrlPrefix({ url, distinct }: Load): string {
  return `${url}?${distinct ? '' : `${runs++}-`}`
}

/** Runs wrk, which checks every answer. */
export async function hammer(load: Load, seconds: number): Promise<Tally> {
  const { server, upload, distinct = 1e12, connections = 32 } = load
  const query = upload ? '' : `?url=${encodeURIComponent(imageUrlPrefix(load))}`
  const flags = `-t1 -c${connections} -d${seconds}s --timeout 20s`.split(' ')
  const script = ['-s', inRepository('bench/programs/load.lua')]
  const scriptArgs = ['"width":4000', `${distinct}`, ...(upload ? [upload] : [])]
  const { stdout } = await execute('wrk', [
    ...flags,
    ...script,
    `${server.url}/info${query}`,
    '--',
    ...scriptArgs,
  ])
  return JSON.parse(stdout.slice(stdout.lastIndexOf('{')))
}

/** As `hammer`, but a single wrong answer fails the scenario. Gives the number of answers. */
export async function answersIn(load: Load, seconds: number): Promise<number> {
  const { right, wrong } = await hammer(load, seconds)
  if (wrong > 0 || right === 0) throw new Error(`${wrong} answers were wrong, and ${right} right.`)
  return right
}

/** Each load's answers per CPU second of its server, round by round. The loads take turns. */
export async function compare<Name extends string>(
  loads: Record<Name, Load>,
): Promise<Record<Name, number[]>> {
  const rates = {} as Record<Name, number[]>
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const [name, load] of Object.entries<Load>(loads)) {
      const rate = await rateOf(load)
      if (round >= 0) rates[name] = [...(rates[name] ?? []), rate]
    }
  }
  return rates
}

async function rateOf(load: Load): Promise<number> {
  const before = load.server.cpuSeconds
  const answers = await answersIn(load, ROUND_SECONDS)
  return answers / (load.server.cpuSeconds - before)
}

/** Puts all of a load's distinct URLs into its server's cache. */
export async function fill(load: Load): Promise<void> {
  for (let start = 0; start < load.distinct; start += 1000) {
    await batch(load.server, numbered(imageUrlPrefix(load), 1000, start))
  }
}

export async function postBatch(
  server: Server,
  urls: string[],
  query = '',
): Promise<{ info?: { width: number }; error?: { code: string } }[]> {
  const body = JSON.stringify({ urls })
  return (await (await fetch(`${server.url}/batch?${query}`, { method: 'POST', body })).json())
    .results
}

/** Posts a batch, and checks every item. */
export async function batch(server: Server, urls: string[]): Promise<void> {
  const results = await postBatch(server, urls)
  const right = results.filter(({ info }) => info?.width === 4000)
  if (right.length !== urls.length)
    throw new Error(`Only ${right.length} of ${urls.length} items were right.`)
}

export function numbered(prefix: string, count: number, from = 0): string[] {
  return Array.from({ length: count }, (_, n) => `${prefix}${from + n}`)
}

export function info(
  server: Server,
  url: string,
  options = {},
  init?: RequestInit,
): Promise<Response> {
  return fetch(`${server.url}/info?${new URLSearchParams({ url, ...options })}`, init)
}

/** Looks a URL up, and checks the answer. */
export async function lookUp(server: Server, url: string): Promise<void> {
  const answer = await (await info(server, url)).json()
  if (answer.width !== 4000) throw new Error(`A wrong answer: ${JSON.stringify(answer)}`)
}

export async function millisecondsOf(work: () => Promise<unknown>): Promise<number> {
  const startedAt = performance.now()
  await work()
  return performance.now() - startedAt
}
