import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { numbered } from '../support/load.ts'
import { type Row, whole } from '../support/report.ts'
import { inRepository, type Rig } from '../support/rig.ts'

const URLS = 1_000_000
/** Longer than the command reads ahead, so that its backlog is full. */
const DEAD_RUN = 150_000
const PRINT_PEAK = `data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))`

export async function* command(rig: Rig): AsyncGenerator<Row> {
  const healthy = `${(await rig.nginx()).url}/2.jpg?`
  const dead = `${(await rig.origin(() => {})).url}/`
  for (const [work, failures] of [
    ['a million URLs by `--list`', 0],
    [`the same, the first ${whole(DEAD_RUN)} at a host that never answers`, DEAD_RUN],
  ] as const) {
    const list = join(rig.folder, 'urls.txt')
    writeFileSync(
      list,
      [...numbered(dead, failures), ...numbered(healthy, URLS - failures)].join('\n'),
    )
    const { answers, seconds, peak } = await runList(list)
    if (answers !== URLS - failures) throw new Error(`${whole(answers)} right answers.`)
    yield {
      work,
      result: `peak ${whole(peak)} MiB resident, ${whole(URLS / seconds)} URLs a second`,
      target: '200 MiB',
      holds: peak < 200,
    }
  }
}

/** With no flag for V8, as users run it. */
async function runList(list: string): Promise<{ answers: number; seconds: number; peak: number }> {
  const startedAt = performance.now()
  const args = ['--import', PRINT_PEAK, inRepository('dist/cli.js'), '--json', '--list', list]
  const child = spawn(process.execPath, args)
  let answers = 0
  createInterface(child.stdout).on('line', (line) => {
    if (line.includes('"width":4000')) answers++
  })
  const [stderr] = await Promise.all([text(child.stderr), once(child, 'close')])
  const peak = Number(/(\d+)\n$/.exec(stderr)?.[1]) / 1024
  return { answers, seconds: (performance.now() - startedAt) / 1000, peak }
}
