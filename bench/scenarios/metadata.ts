import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { info, PROCESSES } from '../support/load.ts'
import { mean, median, percentile, type Row, spread, whole } from '../support/report.ts'
import { execute, inRepository, type Rig, readAccessLog } from '../support/rig.ts'

const INCLUDE = 'metadata,location,color'

export async function* metadata(rig: Rig, corpus: string): AsyncGenerator<Row> {
  const folder = existsSync(join(corpus, 'metadata.jsonl')) ? corpus : join(corpus, 'metadata')
  const list = readFileSync(join(folder, 'metadata.jsonl'), 'utf8').trim().split('\n')
  const names: string[] = list.map((line) => JSON.parse(line).file)
  const nginx = await rig.nginx(folder)

  const server = await rig.imgpeek()
  for (const name of names) {
    await (await info(server, `${nginx.url}/logged/${name}`, { include: INCLUDE })).text()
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
