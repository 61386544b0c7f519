/** What many small files of every kind cost: the folder that `--corpus` names. */
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { judge, readManifest } from '../../scripts/conformance/manifest.ts'
import { info, PROCESSES } from '../support/load.ts'
import { mean, median, percentile, type Row, spread, whole } from '../support/report.ts'
import { execute, inRepository, type Rig, readAccessLog } from '../support/rig.ts'

const INCLUDE = 'metadata,location,color'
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

export async function* sniff(_rig: Rig, corpus: string): AsyncGenerator<Row> {
  const entries = readManifest(corpus)
  const paths = WEB_FORMATS.map((id) => [
    id,
    entries.filter(({ format }) => format === id).map(({ file }) => join(corpus, file)),
  ])
  const args = [inRepository('bench/programs/sniff.js'), JSON.stringify(Object.fromEntries(paths))]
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

export async function* metadata(rig: Rig, corpus: string): AsyncGenerator<Row> {
  const folder = existsSync(join(corpus, 'metadata.jsonl')) ? corpus : join(corpus, 'metadata')
  const list = readFileSync(join(folder, 'metadata.jsonl'), 'utf8').trim().split('\n')
  const names: string[] = list.map((line) => JSON.parse(line).file)
  const nginx = await rig.nginx(folder)

  const server = await rig.imgpeek()
  for (const name of names) {
    const response = await info(server, `${nginx.url}/logged/${name}`, { include: INCLUDE })
    const answer = await response.text()
    // A damaged file may be refused.
    if (!response.ok && response.status !== 422) throw new Error(`${name}: ${answer}`)
  }
  const lines = readAccessLog(nginx.accessLog)
  const counts = names.map((name) => lines.filter(({ path }) => path === `/logged/${name}`).length)
  const [requests, kibibytes] = [
    mean(counts),
    (mean(lines.map(({ bytes }) => bytes)) * mean(counts)) / 1024,
  ]
  yield {
    work: `origin cost with \`include=${INCLUDE}\`, over ${names.length} images`,
    result: `${requests.toFixed(2)} requests, ${kibibytes.toFixed(1)} KiB, p99 ${percentile(counts, 0.99)} requests`,
    target: '2, 48 KiB',
    holds: requests <= 2 && kibibytes <= 48,
  }

  const args = [
    inRepository('bench/programs/metadata.js'),
    folder,
    nginx.url,
    nginx.accessLog,
    ...names,
  ]
  const runs = []
  for (let run = 0; run < PROCESSES; run++) {
    runs.push(JSON.parse((await execute(process.execPath, args)).stdout))
  }
  const [{ files, results }] = runs
  const costOf = (name: string): string =>
    `${results[name].requests.toFixed(2)} requests and ${whole(results[name].bytes / 1024)} KiB`
  for (const peer of ['exifr', 'ExifReader']) {
    const [memory, url] = ['memory', 'url'].map((way) =>
      runs.map((run) => median(run.results[peer][way]) / median(run.results.imgpeek[way])),
    )
    yield {
      work: `metadata beside ${peer}, on ${files} files`,
      result: `**${spread(memory)}** in memory, **${spread(url)}** by URL; ${costOf('imgpeek')} against ${costOf(peer)}`,
      target: 'faster, with fewer bytes',
      holds: Math.min(...memory, ...url) > 1 && results.imgpeek.bytes < results[peer].bytes,
    }
  }
}
