import { setTimeout as sleep } from 'node:timers/promises'
import { atDistance } from '../support/distance.ts'
import { batch, hammer, lookUp, millisecondsOf, numbered } from '../support/load.ts'
import { servePhoto } from '../support/real-files.ts'
import { median, type Row, whole } from '../support/report.ts'
import { BASELINE, type Rig, type Server } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

const ROUND_TRIP_MS = 50
const FAR = `HTTPS origin ${ROUND_TRIP_MS} ms away`

/** The median time of looking the URLs up one after another, in round trips. */
async function roundTrips(server: Server, urls: string[]): Promise<number> {
  const times: number[] = []
  for (const url of urls) times.push(await millisecondsOf(() => lookUp(server, url)))
  return median(times) / ROUND_TRIP_MS
}

export async function* latency(rig: Rig): AsyncGenerator<Row> {
  const { tlsUrl } = await servePhoto(rig)
  const server = await rig.imgpeek((await rig.redis()).env)
  const busy = await atDistance(rig, tlsUrl, ROUND_TRIP_MS)
  const trips = await roundTrips(server, numbered(`${busy}?`, scaled(101)))
  yield {
    work: `uncached URL, ${FAR}, on an open connection`,
    result: `**${trips.toFixed(2)}** round trips`,
    target: '1.1',
    holds: trips <= 1.1,
  }

  const urls = numbered(`${await atDistance(rig, tlsUrl, ROUND_TRIP_MS)}?`, scaled(1000))
  const seconds = (await millisecondsOf(() => batch(server, urls))) / 1000
  yield {
    work: `batch of ${whole(urls.length)}, new ${FAR}`,
    result: `${seconds.toFixed(2)} s`,
    target: 'about 3 s',
    holds: seconds <= 3.3,
  }
}

/** A service with modest traffic, where each origin is asked now and then. */
export async function* quiet(rig: Rig): AsyncGenerator<Row> {
  const { tlsUrl } = await servePhoto(rig)
  const [ours, baseline] = [await rig.imgpeek(), await rig.baseline()]
  const origins: string[] = []
  while (origins.length < 9) origins.push(await atDistance(rig, tlsUrl, ROUND_TRIP_MS))
  async function askEach(query: string): Promise<{ trips: number; result: string }> {
    const urls = origins.map((url) => `${url}?${query}`)
    const [trips, before] = [await roundTrips(ours, urls), await roundTrips(baseline, urls)]
    const result = `**${trips.toFixed(2)}** round trips; commit ${BASELINE} takes ${before.toFixed(2)}`
    return { trips, result }
  }

  yield { work: `first contact, ${FAR}`, result: (await askEach('first')).result }
  const seconds = scaled(30)
  await sleep(seconds * 1000)
  const { trips, result } = await askEach('again')
  yield {
    work: `the same, after ${seconds} quiet seconds`,
    result,
    target: 'about 1',
    holds: trips < 1.5,
  }
}

export async function* outage(rig: Rig): AsyncGenerator<Row> {
  const { url } = await servePhoto(rig)
  const redis = await rig.redis()
  const replicas = [await rig.imgpeek(redis.env), await rig.imgpeek(redis.env)]
  const load = Promise.all(replicas.map((server) => hammer({ server, url, connections: 8 }, 16)))
  for (const signal of ['SIGSTOP', 'SIGKILL'] as const) {
    await sleep(4000)
    redis.child.kill(signal)
  }
  await sleep(4000)
  await rig.redis(redis.port)
  const [first, second] = await load
  const states = await Promise.all(
    replicas.map(async (server) => (await (await fetch(`${server.url}/readyz`)).json()).redis),
  )
  const lost = first.wrong + second.wrong
  yield {
    work: 'two replicas while Redis is frozen, killed and restarted',
    result: `${lost} of ${whole(first.right + second.right + lost)} lost, longest wait ${whole(Math.max(first.maxMs, second.maxMs))} ms, Redis then ${states.join(' and ')}`,
    target: 'none lost',
    holds: lost === 0 && states.every((state) => state === 'up'),
  }
}
