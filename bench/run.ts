/** Measures imgpeek beside its peers, and prints a Markdown table. docs/performance.md has the method. */
import { existsSync } from 'node:fs'
import { cpus } from 'node:os'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { bodies } from './scenarios/bodies.ts'
import { backfill, deadHosts } from './scenarios/callers.ts'
import { command } from './scenarios/command.ts'
import { cost, ranges, sniff } from './scenarios/files.ts'
import { bigUpload, million, records, soak } from './scenarios/memory.ts'
import { metadata } from './scenarios/metadata.ts'
import { proxy } from './scenarios/proxy.ts'
import { connections, replicas, sizes } from './scenarios/scaling.ts'
import { batches, hit, http2, uncached, upload } from './scenarios/throughput.ts'
import { latency, outage } from './scenarios/waiting.ts'
import { printRow } from './support/report.ts'
import { inRepository, Rig } from './support/rig.ts'

const SCENARIOS = {
  hit,
  uncached,
  batches,
  latency,
  backfill,
  deadHosts,
  bodies,
  upload,
  cost,
  metadata,
  sniff,
  million,
  command,
  connections,
  sizes,
  replicas,
  bigUpload,
  soak,
  proxy,
  outage,
  records,
  http2,
  ranges,
}

const { values, positionals } = parseArgs({
  options: { corpus: { type: 'string' } },
  allowPositionals: true,
})
const corpus = resolve(values.corpus ?? inRepository('test/fixtures'))
const names = positionals.length > 0 ? positionals : Object.keys(SCENARIOS)
if (names.some((name) => !(name in SCENARIOS)) || !existsSync(`${corpus}/manifest.jsonl`)) {
  console.error(
    `Usage: npm run bench -- [--corpus FOLDER_WITH_MANIFEST] [${Object.keys(SCENARIOS).join('|')} ...]`,
  )
  process.exit(2)
}

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}\n`)
console.log('| work | result | target |\n| --- | --- | --- |')
for (const name of names) {
  const rig = new Rig()
  try {
    for await (const row of SCENARIOS[name](rig, corpus)) printRow(row)
  } finally {
    rig.stop()
  }
}
