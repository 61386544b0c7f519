/** Pages that are rendered with `wait=0`. */
import type { RequestListener } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { redirect, serving, status } from '../../test/support/handlers.ts'
import { lookUp, millisecondsOf, numbered, postBatch } from '../support/load.ts'
import { fitsContainer, median, percentile, type Row, whole } from '../support/report.ts'
import { photo, type Rig, type Server } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

const RENDER_EVERY_MS = 100
/** Long enough for every remembered outcome to expire twice. */
const SECONDS = scaled(150)
const FILE = photo(0.2)
const cacheable = serving(FILE, { etag: '"a"', 'cache-control': 'max-age=3600' })

/** The kinds of image on the page: how many there are, and how their origin answers. */
const KINDS: Record<string, [count: number, delayMs: number, handler: RequestListener]> = {
  ordinary: [25, 20, cacheable],
  slow: [8, 400, cacheable],
  redirected: [
    5,
    20,
    (request, response) =>
      (request.url.endsWith('/final') ? cacheable : redirect(`${request.url}/final`))(
        request,
        response,
      ),
  ],
  uncacheable: [5, 20, serving(FILE, { 'cache-control': 'no-store' })],
  failing: [4, 20, status(500)],
  hanging: [3, 0, () => {}],
}
const UNSIZABLE = ['failing', 'hanging']

interface Image {
  readonly url: string
  readonly isSizable: boolean
  fetches: number
  /** When its origin last answered. */
  answeredAt?: number
}

async function mixedPage(rig: Rig): Promise<Image[]> {
  const page: Image[] = []
  for (const [kind, [count, delayMs, handler]] of Object.entries(KINDS)) {
    const images: Image[] = []
    const origin = await rig.farOrigin((request, response) => {
      const image = images[Number.parseInt(request.url.slice(1), 10)]
      if (!request.url.endsWith('/final')) image.fetches++
      image.answeredAt = performance.now()
      handler(request, response)
    }, delayMs)
    const isSizable = !UNSIZABLE.includes(kind)
    images.push(...numbered(`${origin.url}/`, count).map((url) => ({ url, isSizable, fetches: 0 })))
    page.push(...images)
  }
  return page
}

/** Both pages are rendered ten times a second, in turn on two replicas, so that they meet the same noise. */
export async function* page(rig: Rig): AsyncGenerator<Row> {
  const { env } = await rig.redis()
  const replicas = [await rig.imgpeek(env), await rig.imgpeek(env)]
  const mixed = await mixedPage(rig)
  const cached = numbered(`${(await rig.origin(cacheable)).url}/`, mixed.length)
  for (let n = 0; n < scaled(400); n++) await postBatch(replicas[n % 2], cached)

  const times: Record<'mixed' | 'cached', number[]> = { mixed: [], cached: [] }
  /** The images that had no size in a replica's latest render. */
  const missing = new Set<string>()
  let longestLagMs = 0
  let unsized = 0

  async function renderMixed(server: Server): Promise<void> {
    const startedAt = performance.now()
    const results = await postBatch(
      server,
      mixed.map(({ url }) => url),
      'wait=0',
    )
    const now = performance.now()
    times.mixed.push(now - startedAt)
    for (const [index, { url, isSizable, answeredAt }] of mixed.entries()) {
      const key = `${server.port} ${url}`
      if (!isSizable) continue
      if (results[index].info?.width === 4000) {
        if (missing.delete(key)) longestLagMs = Math.max(longestLagMs, now - answeredAt)
      } else {
        unsized++
        missing.add(key)
      }
    }
  }

  const renders = (SECONDS * 1000) / RENDER_EVERY_MS
  const startedAt = performance.now()
  const until = (render: number) =>
    sleep(Math.max(0, startedAt + render * RENDER_EVERY_MS - performance.now()))
  for (let render = 0; render < renders; render++) {
    const server = replicas[render % 2]
    await until(render)
    await renderMixed(server)
    await until(render + 0.5)
    times.cached.push(await millisecondsOf(() => postBatch(server, cached, 'wait=0')))
  }

  const [p99, cachedP99] = [percentile(times.mixed, 0.99), percentile(times.cached, 0.99)]
  yield {
    work: `a page of ${mixed.length} mixed images, ${whole(renders)} renders on two replicas`,
    result: `p99 **${p99.toFixed(1)} ms**, median ${median(times.mixed).toFixed(1)}; all cached, p99 ${cachedP99.toFixed(1)} ms, median ${median(times.cached).toFixed(1)}`,
    target: '3× the p99',
    holds: p99 <= 3 * cachedP99,
  }
  const sizable = mixed.filter(({ isSizable }) => isSizable).length
  yield {
    work: "from a fetch's end to the image's size",
    result: `at most ${whole(longestLagMs)} ms; ${unsized} of ${whole(sizable * renders)} sizes were missing, ${missing.size} at the end`,
    target: '1 s',
    holds: longestLagMs <= 1000 && missing.size === 0,
  }
  const most = Math.max(...mixed.map(({ fetches }) => fetches))
  yield {
    work: `fetches of one URL by two replicas in ${SECONDS} s`,
    result: `at most ${most}`,
    target: 'one a minute each',
    holds: most <= replicas.length * Math.ceil(SECONDS / 60),
  }
}

/** A million URLs that nobody waits for, at slow origins, beside a caller who waits for one of those origins. */
export async function* flood(rig: Rig): AsyncGenerator<Row> {
  const delayMs = 100
  const origins: string[] = []
  while (origins.length < 20) origins.push((await rig.farOrigin(cacheable, delayMs)).url)
  const server = await rig.imgpeek()
  const timeOf = (name: string) => millisecondsOf(() => lookUp(server, `${origins[0]}/${name}`))
  const alone: number[] = []
  while (alone.length < scaled(40)) alone.push(await timeOf(`alone-${alone.length}`))

  const batches = scaled(1000)
  let [sent, pending] = [0, 0]
  async function send(): Promise<void> {
    for (; sent < batches; sent++) {
      const urls = numbered(`${origins[sent % origins.length]}/${sent}/`, 1000)
      const results = await postBatch(server, urls, 'wait=0')
      pending += results.filter(({ error }) => error.code === 'pending').length
    }
  }
  const sending = send()
  const beside: number[] = []
  while (sent < batches) beside.push(await timeOf(`beside-${beside.length}`))
  await sending

  const work = `${whole(batches * 1000)} distinct URLs with \`wait=0\``
  yield fitsContainer(
    work,
    server.mebibytes('VmHWM'),
    `; ${whole(pending)} were taken, and the rest refused`,
  )
  const p99 = percentile(beside, 0.99)
  yield {
    work: `a caller who waits beside them, for an origin ${delayMs} ms away`,
    result: `median **${whole(median(beside))} ms**, p99 ${whole(p99)}, over ${beside.length}; alone, median ${whole(median(alone))} ms`,
    target: 'no wait for a slot: under two round trips',
    holds: p99 < 2 * delayMs,
  }
}
