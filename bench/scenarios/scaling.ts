import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { batch, batchesOf, compare, type Load, numbered } from '../support/load.ts'
import { type Row, ratios, spread, whole } from '../support/report.ts'
import type { Rig, Server } from '../support/rig.ts'

const LEVEL = 1.25

function level(work: string, costs: number[], more = '', alsoHolds = true): Row {
  const holds = Math.max(...costs) <= LEVEL && alsoHolds
  return { work, result: spread(costs) + more, target: `${LEVEL}×`, holds }
}

export async function* connections(): AsyncGenerator<Row> {
  let peak = 0
  const { usual, crowded } = await compare(async (rig) => {
    const url = `${(await rig.nginx()).url}/2.jpg`
    const server = await rig.imgpeek((await rig.redis()).env)
    rig.beforeStop(() => {
      peak = Math.max(peak, server.mebibytes('VmHWM'))
    })
    return { usual: { server, url }, crowded: { server, url, connections: 320 } }
  })
  const memory = `; peak ${whole(peak)} MiB resident`
  const row = level(
    'cost a lookup, 320 connections against 32',
    ratios(usual, crowded),
    memory,
    peak < 200,
  )
  yield { ...row, target: `${row.target}, 200 MiB` }
}

export async function* sizes(): AsyncGenerator<Row> {
  const rates = await compare(async (rig) => {
    const nginx = await rig.nginx()
    const server = await rig.imgpeek({ ...(await rig.redis()).env, IMGPEEK_MAX_BATCH: '10000' })
    const file = { server, url: `${nginx.url}/2.jpg` }
    return {
      file,
      largeFile: { server, url: `${nginx.url}/20.jpg` },
      batch: batchesOf(1000, file),
      largeBatch: batchesOf(10_000, file),
      upload: { server, upload: join(rig.folder, '2.jpg'), connections: 8 },
      largeUpload: { server, upload: join(rig.folder, '20.jpg'), connections: 8 },
    }
  })
  const perByte = ratios(rates.upload, rates.largeUpload).map((ratio) => ratio / 10)
  yield level('cost a lookup, 20 MB file against 2 MB', ratios(rates.file, rates.largeFile))
  yield level('cost an item, batch of 10,000 against 1,000', ratios(rates.batch, rates.largeBatch))
  yield level('cost a byte, 20 MB upload against 2 MB', perByte)
}

/** Each URL is asked for twice, as a balancer would spread it: of two replicas, each sees it once. */
export async function* replicas(rig: Rig): AsyncGenerator<Row> {
  let runs = 0
  const askTwice =
    (url: string, first: Server, second: Server): Load['work'] =>
    async () => {
      const lists = numbered(`${url}?${runs++}-`, 5).map((prefix) => numbered(`${prefix}-`, 1000))
      for (const server of [first, second]) for (const urls of lists) await batch(server, urls)
      return 10_000
    }
  async function setUp(own: Rig, path: string) {
    const nginx = await own.nginx()
    const { env } = await own.redis()
    const [only, a, b] = [await own.imgpeek(env), await own.imgpeek(env), await own.imgpeek(env)]
    const both = {
      get cpuSeconds() {
        return a.cpuSeconds + b.cpuSeconds
      },
    } as Server
    let isSwapped = false
    const inTurn: Load['work'] = () => {
      isSwapped = !isSwapped
      return askTwice(nginx.url + path, isSwapped ? a : b, isSwapped ? b : a)()
    }
    const loads = {
      one: { server: only, work: askTwice(nginx.url + path, only, only) },
      two: { server: both, work: inTurn },
    }
    return { loads, accessLog: nginx.accessLog }
  }

  const { loads, accessLog } = await setUp(rig, '/logged/2.jpg')
  const logged = (): number => readFileSync(accessLog, 'utf8').split('\n').length
  const requests: number[] = []
  for (const { work } of [loads.one, loads.two]) {
    const before = logged()
    await work()
    await sleep(200)
    requests.push(logged() - before)
  }
  const { one, two } = await compare(async (own) => (await setUp(own, '/2.jpg')).loads)
  const counted = `; ${whole(requests[1])} origin requests against ${whole(requests[0])}`
  yield level(
    'cost a lookup, two replicas on one Redis against one',
    ratios(one, two),
    counted,
    requests[1] <= requests[0],
  )
}
