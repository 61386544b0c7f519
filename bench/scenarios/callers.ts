import { setTimeout as sleep } from 'node:timers/promises'
import { serving } from '../../test/support/handlers.ts'
import { batch, lookUp, millisecondsOf, numbered, postBatch } from '../support/load.ts'
import { median, percentile, type Row, whole } from '../support/report.ts'
import { photo, type Rig, type Server } from '../support/rig.ts'

const DELAY_MS = 100
const DEADLINE_MS = 10_000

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
  const tenBatches = (name: string): Promise<number> =>
    millisecondsOf(() =>
      Promise.all(numbered(name, 10).map((id) => batch(server, numbered(`${url}/${id}/`, 1000)))),
    )
  const aloneMs = await tenBatches('alone')
  const beside = tenBatches('beside')
  const times = await timesBeside(beside, server, `${url}/single/`)
  const [p99, loss] = [percentile(times, 0.99), 1 - aloneMs / (await beside)]
  yield {
    work: `a lookup beside ten batches of 1,000 to its ${DELAY_MS} ms origin`,
    result: `p99 **${inTrips(p99)}**, median ${inTrips(median(times))}, over ${times.length}; the batches lose ${(loss * 100).toFixed(1)}% of their rate`,
    target: '3 round trips; a tenth',
    holds: p99 <= 3 * DELAY_MS && loss < 0.1,
  }
}

/** A lookup that fails ends the benchmark, so none was `overloaded`. */
export async function* deadHosts(rig: Rig): AsyncGenerator<Row> {
  const healthy = await rig.farOrigin(serving(photo(2)), DELAY_MS)
  const hanging: string[] = []
  for (let n = 0; n < 1000; n++) hanging.push(`${(await rig.origin(() => {})).url}/`)
  const loads = {
    'a batch of 1,000 hanging hosts': [hanging],
    'a queue filled by one dead host': numbered(hanging[0], 11).map((id) =>
      numbered(`${id}/`, 1000),
    ),
  }
  for (const [name, batches] of Object.entries(loads)) {
    const server = await rig.imgpeek()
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

  const server = await rig.imgpeek()
  const deadlines =
    (await millisecondsOf(() => postBatch(server, numbered(hanging[0], 1000)))) / DEADLINE_MS
  yield {
    work: `${whole(1000)} URLs of a dead host`,
    result: `end after ${deadlines.toFixed(2)} deadlines`,
    target: '4',
    holds: deadlines <= 4,
  }
}
