import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { judge, readManifest } from '../../scripts/conformance/manifest.ts'
import { Sniffer } from '../../src/sniff/sniffer.ts'
import { info, PROCESSES } from '../support/load.ts'
import { mean, median, percentile, type Row, spread, whole } from '../support/report.ts'
import { execute, inRepository, type Rig, readAccessLog } from '../support/rig.ts'

const WEB_FORMATS = ['jpeg', 'png', 'gif', 'webp', 'avif', 'svg']

/** What nginx itself logged, response headers included. */
export async function* cost(rig: Rig, corpus: string): AsyncGenerator<Row> {
  const nginx = await rig.nginx(corpus)
  const server = await rig.imgpeek()
  const images = readManifest(corpus).filter(({ format }) => format)
  for (const image of images) {
    const miss = judge(
      image,
      await (await info(server, `${nginx.url}/logged/${image.file}`)).json(),
    )
    if (miss) throw new Error(`${image.file}: ${miss}`)
  }
  const lines = readAccessLog(nginx.accessLog)
  const counts = images.map(
    ({ file }) => lines.filter(({ path }) => path === `/logged/${file}`).length,
  )
  const [requests, p99] = [mean(counts), percentile(counts, 0.99)]
  const kibibytes = (mean(lines.map(({ bytes }) => bytes)) * requests) / 1024
  const connections = new Set(lines.map(({ connection }) => connection)).size
  yield {
    work: `origin cost an image, over ${images.length} images`,
    result: `${requests.toFixed(3)} requests, ${kibibytes.toFixed(1)} KiB, p99 ${p99} requests, ${connections} connection`,
    target: '1.15, 16 KiB, 3, 1',
    holds: requests <= 1.15 && kibibytes <= 16 && p99 <= 3 && connections === 1,
  }
}

/** What other first ranges and read-aheads would cost, by replaying each file's reads. */
export async function* ranges(_rig: Rig, corpus: string): AsyncGenerator<Row> {
  const images = readManifest(corpus).filter(({ format }) => format)
  const files = images.map(({ file }) => readFileSync(join(corpus, file)))
  for (const [first, later] of [
    [4, 16],
    [8, 16],
    [16, 4],
    [16, 16],
    [16, 64],
    [32, 16],
    [64, 16],
  ]) {
    const costs = files.map((file) => replay(file, first * 1024, later * 1024))
    const requests = costs.map((cost) => cost.requests)
    const kibibytes = mean(costs.map(({ bytes }) => bytes)) / 1024
    yield {
      work: `first range ${first} KiB, then ${later} KiB`,
      result: `${mean(requests).toFixed(3)} requests, ${kibibytes.toFixed(1)} KiB, at most ${Math.max(...requests)} requests`,
    }
  }
}

function replay(file: Buffer, first: number, later: number): { requests: number; bytes: number } {
  const sniffer = new Sniffer()
  sniffer.expectSize(file.length)
  for (const cost = { requests: 1, bytes: 0 }; ; cost.requests++) {
    const start = sniffer.nextOffset
    const part = file.subarray(start, Math.max(sniffer.neededUpTo, start + (start ? later : first)))
    cost.bytes += part.length
    if (sniffer.push(start, part)) return cost
  }
}

export async function* sniff(rig: Rig, corpus: string): AsyncGenerator<Row> {
  const entries = readManifest(corpus)
  const paths = WEB_FORMATS.map((id) => [
    id,
    entries.filter(({ format }) => format === id).map(({ file }) => join(corpus, file)),
  ])
  const args = [
    inRepository('bench/programs/sniff.js'),
    JSON.stringify(Object.fromEntries(paths)),
    await rig.buildFirstRelease(),
  ]
  const runs = []
  for (let run = 0; run < PROCESSES; run++) {
    runs.push(JSON.parse((await execute(process.execPath, args)).stdout))
  }
  const [sets] = runs
  const files = whole(sets.reduce((sum, set) => sum + set.files, 0))
  for (const peer of Object.keys(sets[0].samples).filter((name) => name !== 'imgpeek')) {
    const speedUp = ({ samples }): number => median(samples[peer]) / median(samples.imgpeek)
    const means = runs.map((run) => Math.exp(mean(run.map(speedUp).map(Math.log))))
    yield { work: `\`sniff(bytes)\`, ${files} files`, result: `**${spread(means)}** ${peer}` }
  }
}
