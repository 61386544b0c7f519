import { setTimeout as sleep } from 'node:timers/promises'
import { serving } from '../../test/support/handlers.ts'
import { batch, lookUp, millisecondsOf, numbered, postBatch } from '../support/load.ts'
import { median, percentile, type Row, whole } from '../support/report.ts'
import { photo, type Rig, type Server } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

const DELAY_MS = 100
/** Shorter than the default of 10 s, to keep the run short. */
const DEADLINE_MS = 3000
const SHORT_DEADLINE = { IMGPEEK_TIMEOUT_MS: `${DEADLINE_MS}` }

/** Lookups of new URLs, one after another, until `work` has ended. Gives the time of each. */
async function timesBeside(
  work: Promise<unknown>,
  server: Server,
  prefix: string,
): Promise<number[]> {
  let isOver = false
  const ended = work.finally(() => {
    isOver = true
  })
  const times: number[] = []
  // The first comes while the work is still arriving.
  for (await sleep(100); !isOver; await sleep(times.length % DELAY_MS)) {
    times.push(await millisecondsOf(() => lookUp(server, prefix + times.length)))
  }
  await ended
  return times
}

const inTrips = (ms: number): string => `${(ms / DELAY_MS).toFixed(2)} round trips`

/** Page renders beside a backfill of the same CDN. */
export async function* backfill(rig: Rig): AsyncGenerator<Row> {
  const { url } = await rig.farOrigin(serving(photo(2)), DELAY_MS)
  const server = await rig.imgpeek((await rig.redis()).env)
  const size = scaled(500)
  const batches = millisecondsOf(() =>
    Promise.all(
      numbered(`${url}/`, 10).map((prefix) => batch(server, numbered(`${prefix}/`, size))),
    ),
  )
  const times = await timesBeside(batches, server, `${url}/single/`)
  const p99 = percentile(times, 0.99)
  const rate = (10 * size) / ((await batches) / 1000)
  yield {
    work: `a lookup beside ten batches of ${size} to its ${DELAY_MS} ms origin`,
    result: `median **${inTrips(median(times))}**, p99 ${inTrips(p99)}, over ${times.length}; the batches get ${whole(rate)} URLs a second`,
    target: 'about 2; p99 3',
    holds: p99 <= 3 * DELAY_MS,
  }
}

/** A lookup that fails fails the scenario, so none was `overloaded`. */
export async function* deadHosts(rig: Rig): AsyncGenerator<Row> {
  const healthy = await rig.farOrigin(serving(photo(2)), DELAY_MS)
  const hanging: string[] = []
  for (let n = 0; n < scaled(1000); n++) hanging.push(`${(await rig.origin(() => {})).url}/`)
  const loads = {
    [`a batch of ${whole(hanging.length)} hanging hosts`]: [hanging],
    'a queue filled by one dead host': numbered(hanging[0], 11).map((id) =>
      numbered(`${id}/`, 1000),
    ),
  }
  for (const [name, batches] of Object.entries(loads)) {
    const server = await rig.imgpeek(SHORT_DEADLINE)
    await lookUp(server, `${healthy.url}/warm-up`)
    const work = Promise.all(batches.map((urls) => postBatch(server, urls)))
    const times = await timesBeside(work, server, `${healthy.url}/`)
    const longest = Math.max(...times)
    yield {
      work: `a lookup at a healthy origin beside ${name}`,
      result: `at most **${inTrips(longest)}**, median ${inTrips(median(times))}, over ${times.length}; none failed`,
      target: '2 round trips',
      holds: longest <= 2 * DELAY_MS,
    }
  }

  const server = await rig.imgpeek(SHORT_DEADLINE)
  const deadlines =
    (await millisecondsOf(() => postBatch(server, numbered(hanging[0], 1000)))) / DEADLINE_MS
  yield {
    work: 'a batch of 1,000 URLs of a dead host',
    result: `end after ${deadlines.toFixed(2)} deadlines`,
    target: '4',
    holds: deadlines <= 4,
  }
}
