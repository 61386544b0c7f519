import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { describe, expect, test } from 'vitest'
import { VERSION } from '../../src/base/version.ts'
import { parseCommandLine } from '../../src/command/arguments.ts'
import { RULE_NAMES } from '../../src/rules/rules.ts'
import { SERVICE_SETTINGS } from '../../src/settings/settings.ts'
import { gif, png } from '../support/builders/index.ts'
import { imgpeek, jsonLines } from '../support/command.ts'
import { routes, serving } from '../support/handlers.ts'
import { createGate, scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { s3Env, startS3 } from '../support/s3.ts'
import { CLI, ROOT, run } from '../support/service.ts'

const SAMPLE = 'samples/banner.png'
const LINE = 'png image/png 320 50\n'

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
  const { status, stdout } = await imgpeek(['--json', '--full', SAMPLE, 'ftp://a.test/', 'LICENSE'])
  expect(status).toBe(1)
  expect(jsonLines(stdout)).toMatchObject([
    { index: 0, filename: SAMPLE, info: { width: 320, complete: true } },
    { index: 1, url: 'ftp://a.test/', error: { code: 'invalid_url', status: 400 } },
    { index: 2, error: { code: 'unsupported_format' } },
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
  // The sniffer itself needs cborg.
  for (const name of ['dist', 'package.json', 'node_modules/cborg'])
    cpSync(join(ROOT, name), join(cwd, name), { recursive: true, dereference: true })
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

test.each([
  [[]],
  [['--jsno', SAMPLE]],
  [['-', '-']],
  [['serve', '80']],
  [['-', '--list', '-']],
  [['--json', '--csv', SAMPLE]],
  [['--timeout', '5s', SAMPLE]],
  [['--include', 'exif', SAMPLE]],
  [['--resume', SAMPLE]],
  [['--column', 'url', SAMPLE]],
  [['--heading', '0', SAMPLE]],
  [['--filename', 'a.png', SAMPLE]],
  [['--exclude', '', SAMPLE]],
  [['--concurrency', '0', SAMPLE]],
  [['--max-bytes', '5M', SAMPLE]],
  [['--port', '80', SAMPLE]],
  [['serve', '--port', '65536']],
  [['serve', '--json']],
])('%j is a wrong call', async (args) => {
  expect(await imgpeek(args)).toEqual({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining('--help'),
  })
})

test.each([[['--help']], [['--version']], [['serve', '--help']]])(
  '%j ends quietly when nobody reads',
  async (args) => {
    const child = spawn(process.execPath, [CLI, ...args])
    child.stdout.destroy()
    expect(await Promise.all([text(child.stderr), once(child, 'exit')])).toEqual(['', [0, null]])
  },
)

test('a rejected input fails, from a file, a URL or standard input', async () => {
  const input = png({ width: 300, height: 4 })
  const { url } = await startOrigin(serving(input))
  const { status, stdout } = await imgpeek(
    ['--json', '--max-width=99', '--allow', 'jpg', '--allow', 'gif', SAMPLE, url, '-'],
    { input },
  )
  const violations = [
    { rule: 'allow', limit: ['jpeg', 'gif'] },
    { rule: 'maxWidth', limit: 99 },
  ]
  expect(status).toBe(1)
  expect(jsonLines(stdout)).toMatchObject(Array(3).fill({ error: { violations } }))
})

test('--filename names standard input', async () => {
  const input = png({ width: 3, height: 4 })
  const statusAs = async (name) =>
    (await imgpeek(['--match-declared', '--filename', name, '-'], { input })).status
  expect([await statusAs('a.png'), await statusAs('a.gif')]).toEqual([0, 1])
})

test('--max-duration judges a video', async () => {
  const args = ['--allow', 'video', 'test/docs/clip.mp4', '--max-duration']
  expect((await imgpeek([...args, '0.5'])).stderr).toContain('rejected')
  expect((await imgpeek([...args, '2.5'])).status).toBe(0)
})

test('every rule is a flag, in the help and the docs, and a bad value names it', async () => {
  const { stdout } = await imgpeek(['--help'])
  const docs = readFileSync(join(ROOT, 'docs/command.md'), 'utf8')
  for (const name of ['include', 'also', ...RULE_NAMES]) {
    const flag = name.replace(/[A-Z]/g, '-$&').toLowerCase()
    expect([stdout, docs]).toEqual(Array(2).fill(expect.stringContaining(`--${flag}`)))
    expect(() => parseCommandLine([`--${flag}=?`, SAMPLE])).toThrow(
      RegExp(`--${flag}'? (must|has|does)`),
    )
  }
})

test.each([
  ['500', 500],
  ['5kB', 5000],
  ['1.1MB', 1_100_000],
  ['2 gb', 2e9],
  ['1KiB', 1024],
  ['1.5MiB', 1_572_864],
  ['1GiB', 2 ** 30],
])('--max-bytes %s', (size, maxBytes) => {
  expect(parseCommandLine(['--max-bytes', size, SAMPLE]).options).toMatchObject({ maxBytes })
})

test('--json says what a refused file is', async () => {
  const { stdout } = await imgpeek(['--json', '-'], { input: '%PDF-1.7\n'.padEnd(100) })
  expect(JSON.parse(stdout).error).toMatchObject({ detected: 'application/pdf' })
})

test('--include adds to the line', async () => {
  expect((await imgpeek(['--include', 'color', SAMPLE])).stdout).toBe(
    'png image/png 320 50 {"color":{"model":"rgb"}}\n',
  )
})

test('--timeout ends the wait for a URL', async () => {
  const { url } = await startOrigin(() => {})
  expect((await imgpeek(['--timeout', '50', url])).stderr).toMatch(
    /origin_timeout: .* 50 ms \(--timeout\)/,
  )
})

test('s3:// reads any bucket, with the standard variables', async () => {
  const store = await startS3()
  await store.put('/secrets/a%20b.png', png({ width: 3, height: 4 }))
  const { stdout } = await imgpeek(['s3://secrets/a b.png'], { env: s3Env(store.url) })
  expect(stdout).toBe('png image/png 3 4\n')
})

test('AWS variables that are wrong fail only s3:// URLs', async () => {
  const { url } = await startOrigin(serving(png({ width: 3, height: 4 })))
  const env = s3Env(url, { AWS_ACCESS_KEY_ID: 'half', AWS_REGION: 'no such/region' })
  expect(await imgpeek([url, 's3://photos/a.png'], { env })).toEqual({
    status: 1,
    stdout: `${url} png image/png 3 4\n`,
    stderr: expect.stringContaining('AWS_'),
  })
})

describe('serve', () => {
  test('--help lists every setting', async () => {
    const { stdout } = await imgpeek(['serve', '--help'])
    for (const { variable } of Object.values(SERVICE_SETTINGS)) expect(stdout).toContain(variable)
    expect(stdout).toContain('PORT=8080')
    expect(stdout).not.toContain('.md')
  })

  test('names a bad setting', async () => {
    expect(await imgpeek(['serve'], { env: { PORT: 'http' } })).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/^imgpeek: PORT must be/),
    })
  })

  test('--port and --host take the place of the variables', async () => {
    const { port } = await startOrigin(() => {})
    const args = ['serve', '--port', `${port}`, '--host', '127.0.0.1']
    const { stderr } = await imgpeek(args, { env: { PORT: 'http', HOST: '127.0.0.2' } })
    expect(stderr).toContain(`HOST=127.0.0.1 PORT=${port} (EADDRINUSE)`)
  })

  test('names a port that is taken', async () => {
    const { port } = await startOrigin(() => {})
    expect(await imgpeek(['serve'], { env: { PORT: `${port}` } })).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`PORT=${port} (EADDRINUSE)`),
    })
  })
})
