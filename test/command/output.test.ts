import { chmodSync, lstatSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Progress } from '../../src/command/output/progress.ts'
import { png } from '../support/builders/index.ts'
import { contentOf, folderWith, imgpeek, inShell } from '../support/command.ts'
import { ROOT } from '../support/service.ts'

const PNG = png({ width: 3, height: 4 })
const LINE = 'png image/png 3 4\n'

test.each([
  ['a.png', PNG],
  ['no-extension', PNG],
  ['cut.png', PNG.subarray(0, 12)],
  ['clip.mp4', readFileSync(join(ROOT, 'test/docs/clip.mp4'))],
])('the image %s is never overwritten', async (name, bytes) => {
  const cwd = folderWith({ [name]: bytes, 'b.png': PNG })
  expect(await imgpeek(['--output', name, 'b.png'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('It is an image'),
  })
  expect([readFileSync(join(cwd, name)), readdirSync(cwd).length]).toEqual([Buffer.from(bytes), 2])
})

test('each forgotten --resume keeps the earlier results, the latest as FILE.bak', async () => {
  const cwd = folderWith({ a: PNG, b: PNG, c: PNG, 'out.csv': 'hours of work' })
  chmodSync(join(cwd, 'out.csv'), 0o600)
  for (const input of ['a', 'b', 'c']) {
    expect((await imgpeek([input, '--output', 'out.csv'], { cwd })).stderr).toContain('out.csv.bak')
  }
  expect(['', '.bak', '.bak.2', '.bak.1'].map((end) => contentOf(cwd, `out.csv${end}`))).toEqual([
    expect.stringContaining('\nc,png'),
    expect.stringContaining('\nb,png'),
    expect.stringContaining('\na,png'),
    'hours of work',
  ])
  expect(statSync(join(cwd, 'out.csv')).mode & 0o777).toBe(0o600)
})

test('a link stays a link, even a broken one, and a backup is not written through one', async () => {
  const cwd = folderWith({ a: PNG, precious: 'text' })
  symlinkSync('target', join(cwd, 'link'))
  symlinkSync('precious', join(cwd, 'target.bak'))
  for (const flags of [[], [], ['--resume']])
    await imgpeek(['a', '--output=link', ...flags], { cwd })
  expect(lstatSync(join(cwd, 'link')).isSymbolicLink()).toBe(true)
  const contents = ['target', 'target.bak', 'precious'].map((name) => contentOf(cwd, name))
  expect(contents).toEqual([LINE, LINE, 'text'])
})

test.each([
  'imgpeek a --output /dev/stdout >> log',
  'imgpeek a --output /dev/stdout | cat >> log',
  'imgpeek a --output /dev/fd/3 3>> log',
  'mkfifo pipe; cat pipe >> log & imgpeek a --output pipe; wait; rm pipe',
])('%s only appends', async (script) => {
  const cwd = folderWith({ a: PNG, log: 'before\n' })
  await inShell(script, cwd)
  expect([contentOf(cwd, 'log'), readdirSync(cwd).length]).toEqual([`before\n${LINE}`, 2])
})

test.each([
  ['imgpeek --list list --output link', 'also an input'],
  ['imgpeek --list - --output list < list', 'also an input'],
  ['imgpeek a --output /dev/stdout --resume >> list', 'not a regular file'],
  ['imgpeek a --output list --proxy nonsense', '--proxy must be'],
  ['imgpeek a --output .', 'EISDIR'],
])('%s is refused', async (script, cause) => {
  const cwd = folderWith({ a: PNG, list: 'a\n' })
  symlinkSync('list', join(cwd, 'link'))
  expect(await inShell(script, cwd)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(cause),
  })
  expect([contentOf(cwd, 'list'), readdirSync(cwd).length]).toEqual(['a\n', 3])
})

describe.runIf(process.platform === 'linux')('output that cannot be written gives status 2', () => {
  test.each([
    ['imgpeek a --output /dev/full', '/dev/full (ENOSPC)'],
    ['imgpeek a missing --allow-failures --json > /dev/full', 'standard output (ENOSPC)'],
    // The limit of 512 bytes falls inside the only row, so the write is short and not an error.
    ['ulimit -f 1; imgpeek --json $(printf ./%.0s $(seq 300))a > out', 'standard output (EFBIG)'],
    ['ulimit -f 1; imgpeek --json $(printf ./%.0s $(seq 300))a --output out', 'out (EFBIG)'],
  ])('%s', async (script, cause) => {
    expect(await inShell(script, folderWith({ a: PNG }))).toMatchObject({
      status: 2,
      stderr: `imgpeek: Cannot write to ${cause}.\n`,
    })
  })
})

test.each([
  [['x.parquet'], /cannot write \.parquet.*plain lines/],
  [['x.csv.gz'], /cannot write \.gz.*plain lines/],
  [['x.csv.gz', '--csv'], /cannot write \.gz.*CSV as plain text/],
  [['x.txt'], /^imgpeek: 1 answered/],
  [['x.dat', '--json'], /^imgpeek: 1 answered/],
])('--output %j warns only of a name that promises another format', async (args, stderr) => {
  expect(await imgpeek(['a', '--output', ...args], { cwd: folderWith({ a: PNG }) })).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(stderr),
  })
})

test('without a terminal, progress is a line a minute', () => {
  vi.useFakeTimers()
  const lines = []
  const stderr = { isTTY: false, write: (line) => lines.push(line) }
  const spy = vi.spyOn(process, 'stderr', 'get').mockReturnValue(stderr)
  onTestFinished(() => {
    spy.mockRestore()
    vi.useRealTimers()
  })
  const progress = new Progress(undefined)
  for (let n = 0; n < 1200; n++) progress.count('answered')
  vi.advanceTimersByTime(150_000)
  expect(lines).toEqual([
    'imgpeek: 1200 answered, 0 failed after 1 min, 20/s\n',
    'imgpeek: 1200 answered, 0 failed after 2 min, 10/s\n',
  ])
})
