import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { describe, expect, onTestFinished, test } from 'vitest'
import { threadPoolSize } from '../bin/thread-pool.cjs'
import { folderWith } from './support/command.ts'
import { startOrigin } from './support/origin.ts'
import { ROOT, run, spawnService } from './support/service.ts'

const LAUNCHER = join(ROOT, 'bin/imgpeek.cjs')

test('the launcher passes on the arguments, the output and the exit status', async () => {
  const inputs = ['samples/banner.png', 'package.json']
  const direct = await run(process.execPath, ['dist/cli.js', ...inputs], { cwd: ROOT })
  expect(direct).toMatchObject({ status: 1, stdout: expect.stringContaining('320 50') })
  expect(await run(process.execPath, [LAUNCHER, ...inputs], { cwd: ROOT })).toEqual(direct)
})

test.runIf(process.platform === 'linux').each([
  [{}, threadPoolSize(['serve'])],
  [{ UV_THREADPOOL_SIZE: '50' }, 50],
])('with %j, the service has a pool of %i threads', async (env, size) => {
  // The pool starts at its first use, here the lookup of the name.
  const { child } = await spawnService({ ...env, HOST: 'localhost' }, LAUNCHER)
  const threads = readdirSync(`/proc/${child.pid}/task`).length
  // Node has about ten threads of its own.
  expect(threads).toBeGreaterThan(size)
  expect(threads).toBeLessThan(size + 30)
})

describe('the size of the thread pool', () => {
  const urls = (count) => Array.from({ length: count }, (_, n) => `https://${n}.example/a.png`)

  test.each([
    ['the service', ['serve'], 128],
    ['a list', ['--list', 'urls.txt'], 48],
    ['many URLs', urls(100), 48],
    ['five URLs', urls(5), 10],
    ['one URL', urls(1), 4],
    ['local files', ['a.png', 'photos'], 4],
  ])('with no limit, for %s', (_, args, size) => {
    expect(threadPoolSize(args, folderWith({}))).toBe(size)
  })

  const cgroup = (folder, max, current) => ({
    [`sys/fs/cgroup/${folder}/pids.max`]: `${max}\n`,
    [`sys/fs/cgroup/${folder}/pids.current`]: `${current}\n`,
  })
  const ulimit = (soft, running) => ({
    'proc/self/limits': `Max processes             ${soft}      unlimited      processes\n`,
    'proc/loadavg': `0.66 0.53 0.28 3/${running} 12393\n`,
  })
  const inContainer = { 'proc/self/cgroup': '0::/\n' }

  test.each([
    ['a container', { ...inContainer, ...cgroup('.', 256, 16) }, 15],
    ['a container that is nearly full', { ...inContainer, ...cgroup('.', 4096, 4090) }, 4],
    ['a container with no limit', { ...inContainer, ...cgroup('.', 'max', 16) }, 128],
    [
      'a cgroup above its own',
      { 'proc/self/cgroup': '0::/a/b\n', ...cgroup('a', 512, 192), ...cgroup('a/b', 4096, 7) },
      20,
    ],
    [
      'a container of cgroup version 1, which sees its own cgroup as the top',
      { 'proc/self/cgroup': '8:pids:/docker/1f\n0::/\n', ...cgroup('pids', 256, 16) },
      15,
    ],
    ['ulimit -u', ulimit(1024, 224), 50],
    ['no ulimit', ulimit('unlimited', 224), 128],
  ])('of the service, under %s', (_, files, size) => {
    expect(threadPoolSize(['serve'], folderWith(files))).toBe(size)
  })
})

// The limit counts all the threads of a user, and does not bind root. So the programs run as a user
// who has no others, which only root can arrange.
const AS_NEW_USER = { uid: 100_000 + process.pid, gid: 100_000 + process.pid, cwd: ROOT }
const limited = (threads, ...args) => [`--nproc=${threads}`, process.execPath, LAUNCHER, ...args]
const canLimit =
  process.getuid?.() === 0 && spawnSync('prlimit', limited(9999, '-v'), AS_NEW_USER).status === 0

describe.runIf(canLimit)('under a real limit on threads (needs root and prlimit)', () => {
  test.each([256, 24])('the service starts under %i', async (threads) => {
    const args = limited(threads, 'serve', '--host', 'localhost', '--port', '0')
    const child = spawn('prlimit', args, AS_NEW_USER)
    const exited = once(child, 'close')
    onTestFinished(() => child.kill('SIGKILL') && exited)
    const firstLine = once(createInterface(child.stdout), 'line')
    expect(await Promise.race([firstLine, exited])).toEqual([expect.stringContaining('listening')])
  })

  test('eight commands at once answer under 512', async () => {
    const image = readFileSync(join(ROOT, 'samples/banner.png'))
    const waiting = []
    // No command can end before all eight are running.
    const origin = await startOrigin((_request, response) => {
      if (waiting.push(response) === 8) for (const each of waiting) each.end(image)
    })
    const options = { ...AS_NEW_USER, input: `${origin.url}/a.png\n` }
    const args = limited(512, '--list', '-', '--timeout', '50000')
    const results = await Promise.all(
      Array.from({ length: 8 }, () => run('prlimit', args, options)),
    )
    expect(results).toMatchObject(
      Array(8).fill({ status: 0, stdout: expect.stringContaining('320 50') }),
    )
  })
})
