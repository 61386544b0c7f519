import { setTimeout as sleep } from 'node:timers/promises'
import { serving } from '../../test/support/handlers.ts'
import { batch, hammer, lookUp, millisecondsOf, numbered } from '../support/load.ts'
import { median, type Row, whole } from '../support/report.ts'
import { photo, type Rig } from '../support/rig.ts'

const DELAY_MS = 50

export async function* latency(rig: Rig): AsyncGenerator<Row> {
  const origin = await rig.farOrigin(serving(photo(2)), DELAY_MS)
  const server = await rig.imgpeek((await rig.redis()).env)
  const lookups: number[] = []
  const roundTrips: number[] = []
  for (const url of numbered(`${origin.url}/`, 101)) {
    const askDirectly = async (): Promise<unknown> =>
      (await fetch(url, { headers: { range: 'bytes=0-0' } })).arrayBuffer()
    lookups.push(await millisecondsOf(() => lookUp(server, url)))
    roundTrips.push(await millisecondsOf(askDirectly))
  }
  const trips = median(lookups) / median(roundTrips)
  yield {
    work: `uncached URL, origin ${DELAY_MS} ms away`,
    result: `**${trips.toFixed(2)}** round trips (median ${median(lookups).toFixed(1)} ms; asking the origin directly takes ${median(roundTrips).toFixed(1)} ms)`,
    target: '1.1',
    holds: trips <= 1.1,
  }

  const unseen = await rig.farOrigin(serving(photo(2)), DELAY_MS)
  const seconds =
    (await millisecondsOf(() => batch(server, numbered(`${unseen.url}/`, 1000)))) / 1000
  yield {
    work: `batch of 1,000, origin ${DELAY_MS} ms away`,
    result: `${seconds.toFixed(2)} s over ${unseen.connections} connections`,
    target: 'about 3 s, about 20',
    holds: seconds <= 3.3 && unseen.connections <= 22,
  }
}

export async function* outage(rig: Rig): AsyncGenerator<Row> {
  const url = `${(await rig.nginx()).url}/2.jpg`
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
