import { spawnSync } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { ROOT, run } from '../support/service.ts'

const FOLDER = `${ROOT}test/network/isolated`
const ISOLATE = ['--map-root-user', '--mount', '--net', `${FOLDER}/enter.sh`]
const canIsolate = spawnSync('unshare', [...ISOLATE, 'true']).status === 0
const HERE = '127.0.0.1'

async function outcomeOf(scenario) {
  const program = [process.execPath, '--import', 'tsx', `${FOLDER}/scenarios.ts`, scenario]
  const env = { PATH: process.env.PATH, LIBRARY: `${ROOT}dist/index.js`, UV_THREADPOOL_SIZE: '512' }
  const options = { env, cwd: ROOT, timeout: 55_000, killSignal: 'SIGKILL' }
  const { stdout, stderr } = await run('unshare', [...ISOLATE, ...program], options)
  expect(stderr).toBe('')
  return JSON.parse(stdout)
}

describe.skipIf(!canIsolate)("the system's resolver (needs Linux namespaces and `ip`)", () => {
  test('tries search domains first, so that no public namesake is asked', async () => {
    expect(await outcomeOf('search')).toEqual({
      reached: [HERE, HERE],
      askedOutside: false,
      absolute: '127.0.0.3',
    })
  })

  test('reads the hosts file first, whatever zones it has', async () => {
    expect(await outcomeOf('hosts')).toEqual([HERE, HERE])
  })

  test('waits for the family that answers later', async () => {
    expect(await outcomeOf('lateFamily')).toBe(HERE)
  })

  test('is asked once for all callers, and again after a failure', async () => {
    expect(await outcomeOf('remembering')).toEqual({
      missing: 'dns',
      later: HERE,
      queries: 2,
    })
  })

  test('with 512 threads, answers for a new name while a batch of 1,000 names hangs', async () => {
    expect(await outcomeOf('hangingBatch')).toEqual({ reached: [HERE, 'dns'], hasEnded: false })
  })
})
