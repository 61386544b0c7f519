/** Measures imgpeek beside its peers, and prints a Markdown table. docs/performance.md has the method. */
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { cpus } from 'node:os'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { printRow } from './support/report.ts'
import { inRepository, Rig } from './support/rig.ts'
import { IS_QUICK } from './support/scale.ts'

/** For each file in scenarios/, the scenarios that it exports. */
const FILES = {
  throughput: ['hit', 'lookup', 'batches', 'upload', 'peers'],
  files: ['files'],
  corpus: ['cost', 'metadata', 'sniff'],
  waiting: ['latency', 'quiet', 'outage'],
  callers: ['backfill', 'deadHosts'],
  pages: ['page', 'flood'],
  crawl: ['crawl', 'shards'],
  startup: ['startup'],
  folder: ['folder'],
  media: ['media'],
  bodies: ['bodies'],
  memory: ['crowd', 'bigUpload', 'list', 'records'],
  resume: ['resume'],
  leaks: ['soak', 'proxy'],
}
const SCENARIOS = Object.values(FILES).flat()
const TIME_LIMIT_MS = 5 * 60_000

const { values, positionals } = parseArgs({
  options: { corpus: { type: 'string' }, quick: { type: 'boolean' }, child: { type: 'string' } },
  allowPositionals: true,
})
const corpus = resolve(values.corpus ?? inRepository('test/fixtures'))

if (values.child) await runHere(values.child)
else await runAll(positionals.length > 0 ? positionals : SCENARIOS)

async function runAll(names: string[]): Promise<void> {
  if (names.some((name) => !SCENARIOS.includes(name)) || !existsSync(`${corpus}/manifest.jsonl`)) {
    console.error(
      `Usage: npm run bench -- [--quick] [--corpus FOLDER_WITH_MANIFEST] [${SCENARIOS.join('|')} ...]`,
    )
    process.exit(2)
  }
  console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`)
  if (IS_QUICK) console.log('This is a quick run: its figures mean nothing.')
  console.log('\n| work | result | target |\n| --- | --- | --- |')
  for (const name of names) {
    const startedAt = performance.now()
    if (!(await runInChild(name))) {
      printRow({ work: name, result: '**failed**' })
      process.exitCode = 1
    }
    console.error(`${name} took ${Math.round((performance.now() - startedAt) / 1000)} s`)
  }
}

/** Each scenario has a process group of its own, so that a crash or a hang leaves nothing running. */
async function runInChild(name: string): Promise<boolean> {
  const args = [...process.execArgv, ...process.argv.slice(1), '--child', name]
  const child = spawn(process.execPath, args, {
    stdio: ['ignore', 'inherit', 'inherit'],
    detached: true,
    timeout: TIME_LIMIT_MS,
  })
  let isInterrupted = false
  const interrupt = (): void => {
    isInterrupted = child.kill()
  }
  process.once('SIGINT', interrupt).once('SIGTERM', interrupt)
  const [status] = await once(child, 'exit')
  process.off('SIGINT', interrupt).off('SIGTERM', interrupt)
  try {
    process.kill(-child.pid, 'SIGKILL')
  } catch {
    // The group is empty: the scenario stopped all that it started.
  }
  if (isInterrupted) process.exit(130)
  return status === 0
}

async function runHere(name: string): Promise<void> {
  process.once('SIGTERM', () => process.exit(1))
  const [file] = Object.entries(FILES).find(([, names]) => names.includes(name))
  const scenario = (await import(`./scenarios/${file}.ts`))[name]
  for await (const row of scenario(new Rig(), corpus)) {
    printRow(row)
    if (row.isRequired && !row.holds) process.exitCode = 1
  }
  // Every rig stops its servers when the process exits.
  process.exit()
}
