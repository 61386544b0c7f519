import { cpSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { VERSION } from '../../src/base/package-files.ts'
import { gif, png } from '../support/builders/index.ts'
import { routes, serving } from '../support/handlers.ts'
import { createGate, scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { CLI, ROOT, run } from '../support/service.ts'

const SAMPLE = 'samples/banner.png'
const LINE = 'png image/png 320 50\n'
const imgpeek = (args, options) => run(process.execPath, [CLI, ...args], { cwd: ROOT, ...options })

test('one input prints one bare line', async () => {
  expect(await imgpeek([SAMPLE])).toEqual({ status: 0, stdout: LINE, stderr: '' })
})

test('several are read at once and printed in order, and a failure fails no other', async () => {
  const gate = createGate()
  const image = serving(png({ width: 3, height: 4 }))
  const origin = await startOrigin(
    routes({
      '/first': (...args) => gate.opened.then(() => image(...args)),
      '/last': (...args) => gate.open(image(...args)),
    }),
  )
  const [first, last] = [`${origin.url}/first`, `${origin.url}/last`]
  const input = gif({ width: 5, height: 6, frames: 1 })
  expect(
    await imgpeek([first.replace('//', '//ann:secret@'), 'missing', '-', last], { input }),
  ).toEqual({
    status: 1,
    stdout: `${first} png image/png 3 4\n- gif image/gif 5 6\n${last} png image/png 3 4\n`,
    stderr: expect.stringMatching(/^imgpeek: missing: not_found: .*no such file.*\n$/),
  })
})

test('--json prints batch items', async () => {
  const { status, stdout } = await imgpeek([
    '--json',
    '--full',
    SAMPLE,
    'ftp://a.test/',
    'LICENSE',
    'src',
  ])
  expect(status).toBe(1)
  expect(
    stdout
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { index: 0, filename: SAMPLE, info: { width: 320, complete: true } },
    { index: 1, url: 'ftp://a.test/', error: { code: 'invalid_url', status: 400 } },
    { index: 2, error: { code: 'unsupported_format' } },
    { index: 3, error: { detail: expect.stringContaining('directory') } },
  ])
})

test("a file's name cannot steer the terminal", async () => {
  const name = 'a\x1b[2J\x9b\n.png'
  expect((await imgpeek([name])).stderr).toContain('a\\u001b[2J\\u009b\\u000a.png')
  const { stdout } = await imgpeek(['--json', name])
  expect([stdout.includes('\x9b'), JSON.parse(stdout).filename]).toEqual([false, name])
})

test('a long list needs few descriptors, and ends quietly when its reader does', async () => {
  const script = `ulimit -n 64; "$0" "$@" | sed -n '1500{p;q}'`
  const args = ['-c', script, process.execPath, CLI, ...Array(5000).fill(SAMPLE)]
  expect(await run('sh', args, { cwd: ROOT })).toMatchObject({
    stdout: `${SAMPLE} ${LINE}`,
    stderr: '',
  })
})

test('a long list shows progress on a terminal, and clears it', async () => {
  const terminal = 'import pty, sys; pty.spawn(sys.argv[1:])'
  const { stdout } = await run(
    'python3',
    ['-c', terminal, process.execPath, CLI, ...Array(30).fill(SAMPLE)],
    { cwd: ROOT },
  )
  expect(stdout).toContain('0/30\r\x1b[K')
  expect(stdout).toMatch(/320 50\r\n$/)
})

test('a local file is read without any server package', async () => {
  const cwd = scratchFolder()
  cpSync(join(ROOT, 'dist'), join(cwd, 'dist'), { recursive: true })
  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}')
  expect((await run(process.execPath, ['dist/cli.js', join(ROOT, SAMPLE)], { cwd })).stdout).toBe(
    LINE,
  )
})

test('--help and --version', async () => {
  expect(await imgpeek(['--help'])).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Usage/),
  })
  expect((await imgpeek(['--version'])).stdout).toBe(`${VERSION}\n`)
})

test.each([[[]], [['--jsno', SAMPLE]], [['-', '-']], [['serve', '80']]])(
  '%j is a wrong call',
  async (args) => {
    expect(await imgpeek(args)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining('--help'),
    })
  },
)

describe('serve', () => {
  test('names a bad setting', async () => {
    expect(await imgpeek(['serve'], { env: { PORT: 'http' } })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^imgpeek: PORT must be/),
    })
  })

  test('names a port that is taken', async () => {
    const { port } = await startOrigin(() => {})
    expect(await imgpeek(['serve'], { env: { PORT: `${port}` } })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`PORT=${port} (EADDRINUSE)`),
    })
  })
})
