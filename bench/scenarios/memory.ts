import { spawn } from 'node:child_process'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { answersIn, batch, numbered } from '../support/load.ts'
import { servePhoto } from '../support/real-files.ts'
import { fitsContainer, type Row, whole } from '../support/report.ts'
import { COMMAND, execute, mebibytesOf, photo, type Rig } from '../support/rig.ts'
import { scaled } from '../support/scale.ts'

/** Without Redis, so that the process holds the cache too. */
export async function* crowd(rig: Rig): AsyncGenerator<Row> {
  const { url } = await servePhoto(rig)
  const server = await rig.imgpeek()
  const atStart = server.mebibytes('VmRSS')
  let answers = 0
  while (answers < scaled(100_000)) {
    answers += await answersIn({ server, url, connections: 320 }, scaled(5))
  }
  yield fitsContainer(
    `${whole(answers)} distinct URLs on 320 connections, with the in-process cache`,
    server.mebibytes('VmHWM'),
    `, from ${whole(atStart)} MiB at the start`,
  )
}

/** The command, with a long list. The dead host's URLs wait in memory while the others are answered. */
export async function* list(rig: Rig): AsyncGenerator<Row> {
  const healthy = numbered(`${(await servePhoto(rig)).url}?`, scaled(100_000))
  const dead = numbered(`${(await rig.origin(() => {})).url}/`, scaled(40_000))
  const file = join(rig.folder, 'urls.txt')
  writeFileSync(file, [...dead, ...healthy].join('\n'))

  const startedAt = performance.now()
  const child = spawn(process.execPath, [COMMAND, '--json', '--list', file], {
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  rig.beforeStop(() => child.kill('SIGKILL'))
  let [answers, peak] = [0, 0]
  for await (const line of createInterface(child.stdout)) {
    if (!line.includes('"width":4000')) continue
    if (++answers === healthy.length) break
    // The peak cannot be read once the process has ended, so it is read as the answers come.
    if (answers % 500 === 0) peak = readPeak(child.pid) || peak
  }
  if (answers < healthy.length) throw new Error(`Only ${whole(answers)} answers were right.`)
  const rate = answers / ((performance.now() - startedAt) / 1000)
  yield fitsContainer(
    `\`--list\` of ${whole(dead.length)} URLs of a dead host, then ${whole(answers)} of a healthy one`,
    peak,
    `; ${whole(rate)} answers a second`,
  )
}

function readPeak(pid: number): number | undefined {
  return existsSync(`/proc/${pid}`) ? mebibytesOf(pid, 'VmHWM') : undefined
}

export async function* records(rig: Rig): AsyncGenerator<Row> {
  const { url } = await servePhoto(rig)
  const redis = await rig.redis()
  const server = await rig.imgpeek(redis.env)
  const ask = async (...args: string[]): Promise<string> =>
    (await execute('redis-cli', ['-p', `${redis.port}`, ...args])).stdout
  const used = async (): Promise<number> =>
    Number(/used_memory:(\d+)/.exec(await ask('info', 'memory'))?.[1])
  const before = await used()
  for (let n = 0; n < scaled(50); n++) await batch(server, numbered(`${url}?${n}-`, 1000))
  const count = Number(await ask('dbsize'))
  yield {
    work: `Redis memory a record, over ${whole(count)}`,
    result: `${whole(((await used()) - before) / count)} bytes`,
  }
}

export async function* bigUpload(rig: Rig): AsyncGenerator<Row> {
  const megabytes = scaled(500)
  const file = join(rig.folder, 'big.jpg')
  writeFileSync(file, photo(megabytes))
  for (const [kind, flags] of [
    ['raw', ['-X', 'POST', '-T', file]],
    ['multipart', ['-F', `file=@${file}`]],
  ] as const) {
    const server = await rig.imgpeek()
    for (const detail of ['header', 'full']) {
      const { stdout } = await execute('curl', [
        '-sS',
        ...flags,
        `${server.url}/info?detail=${detail}`,
      ])
      if (!(JSON.parse(stdout).size > megabytes * 1e6)) throw new Error(stdout)
    }
    yield fitsContainer(
      `${megabytes} MB upload, ${kind}, without and with \`detail=full\``,
      server.mebibytes('VmHWM'),
    )
  }
}
