import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT, run, spawnService } from './support/service.ts'

const LAUNCHER = join(ROOT, 'bin/imgpeek.cjs')

test('the launcher passes on the arguments, the output and the exit status', async () => {
  const inputs = ['samples/banner.png', 'package.json']
  const direct = await run(process.execPath, ['dist/cli.js', ...inputs], { cwd: ROOT })
  expect(direct).toMatchObject({ status: 1, stdout: expect.stringContaining('320 50') })
  expect(await run(process.execPath, [LAUNCHER, ...inputs], { cwd: ROOT })).toEqual(direct)
})

test.runIf(process.platform === 'linux').each([
  [{}, 512],
  [{ UV_THREADPOOL_SIZE: '100' }, 100],
])('with %j, the service has a pool of %i threads', async (env, size) => {
  // The pool starts at its first use, here the lookup of the name.
  const { child } = await spawnService({ ...env, HOST: 'localhost' }, LAUNCHER)
  const threads = readdirSync(`/proc/${child.pid}/task`).length
  // Node has about ten threads of its own.
  expect(threads).toBeGreaterThan(size)
  expect(threads).toBeLessThan(size + 50)
})
