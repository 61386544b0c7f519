import { median } from './report.ts'
import { execute, inRepository, type Server } from './rig.ts'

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

const ROUNDS = 5
const ROUND_SECONDS = 3
let runs = 0

export function imageUrlPrefix({ url, distinct }: Load): string {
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

/** As `hammer`, but a single wrong answer ends the benchmark. Gives the number of answers. */
export async function answersIn(load: Load, seconds: number): Promise<number> {
  const { right, wrong } = await hammer(load, seconds)
  if (wrong > 0 || right === 0) throw new Error(`${wrong} answers were wrong, and ${right} right.`)
  return right
}

/** Each one's answers per CPU second of its server: the median of interleaved rounds, after a warm-up. */
export async function compare(
  ...contenders: (Load | [Server, () => Promise<number>])[]
): Promise<number[]> {
  const samples = contenders.map((): number[] => [])
  for (let round = 0; round <= ROUNDS; round++) {
    for (const [index, contender] of contenders.entries()) {
      const [server, work] = Array.isArray(contender)
        ? contender
        : [contender.server, () => answersIn(contender, ROUND_SECONDS)]
      const before = server.cpuSeconds
      const answers = await work()
      if (round > 0) samples[index].push(answers / (server.cpuSeconds - before))
    }
  }
  return samples.map(median)
}

export async function postBatch(
  server: Server,
  urls: string[],
): Promise<{ info?: { width: number } }[]> {
  const body = JSON.stringify({ urls })
  return (await (await fetch(`${server.url}/batch`, { method: 'POST', body })).json()).results
}

/** Posts a batch, and checks every item. */
export async function batch(server: Server, urls: string[]): Promise<void> {
  const results = await postBatch(server, urls)
  const right = results.filter(({ info }) => info?.width === 4000)
  if (right.length !== urls.length)
    throw new Error(`Only ${right.length} of ${urls.length} items were right.`)
}

export function numbered(prefix: string, count: number): string[] {
  return Array.from({ length: count }, (_, n) => `${prefix}${n}`)
}

export function info(server: Server, url: string, init?: RequestInit): Promise<Response> {
  return fetch(`${server.url}/info?${new URLSearchParams({ url })}`, init)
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
