import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { pino } from 'pino'
import { expect, onTestFinished } from 'vitest'
import { startService } from '../../src/service/server.ts'
import { readEnvironment } from '../../src/settings/read.ts'
import { createClient } from './client.ts'
import { eventually } from './net.ts'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const CLI = `${ROOT}dist/cli.js`

/** 127.0.0.1 is allowed, which leaves 127.0.0.2 to play the forbidden host. */
const DEFAULTS = { PORT: '0', IMGPEEK_ALLOW_NETWORKS: '127.0.0.1/32' }

/** The service inside the test's process, with `names` in place of DNS. */
export async function startTestService(env = {}, names = {}) {
  const logs = []
  const log = pino({}, { write: (line) => logs.push(JSON.parse(line)) })
  const resolver = {
    async resolve(name) {
      if (!names[name]) throw Object.assign(new Error(`no ${name}`), { code: 'ENOTFOUND' })
      return typeof names[name] === 'function' ? names[name]() : names[name]
    },
  }
  const service = await startService(readEnvironment({ ...DEFAULTS, ...env }), { log, resolver })
  onTestFinished(async () => {
    await service.stop()
    expect(logs.filter((line) => line.err)).toEqual([])
  })
  return { ...createClient(service.url), logs }
}

/** The service as users run it: `imgpeek serve` in a process of its own. */
export async function spawnService(env = {}, cli = CLI) {
  const child = spawn(process.execPath, [cli, 'serve'], {
    env: { ...DEFAULTS, ...env },
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const exited = once(child, 'close')
  onTestFinished(() => void child.kill('SIGKILL'))
  const logs = []
  createInterface(child.stdout).on('line', (line) => logs.push(JSON.parse(line)))
  await eventually(() => expect(logs.map((line) => line.msg)).toContain('listening'))
  return { ...createClient(logs.find((line) => line.url).url), logs, child, exited }
}

/** Runs a program to its end. A failure is a result too. */
export function run(program, args, { input, ...options } = {}) {
  return new Promise((resolve) => {
    const child = execFile(program, args, options, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    )
    child.stdin.on('error', () => {}).end(input)
  })
}
