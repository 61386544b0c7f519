import { cpSync, readdirSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { expect, test } from 'vitest'
import { scratchFolder } from '../support/net.ts'
import { ROOT, run, spawnService } from '../support/service.ts'

const SAMPLE = join(ROOT, 'samples/banner.png')

const PROGRAM = `
import { createReadStream, readFileSync } from 'node:fs'
import { createProber, type ImageInfo, ImgpeekError, sniffFile } from 'imgpeek'
import { sniff, sniffStream } from 'imgpeek/sniff'

const path = process.argv[2]
const prober = createProber()
const answers: ImageInfo[] = [
  sniff(readFileSync(path)),
  await sniffStream(createReadStream(path)),
  await sniffFile(path),
  await prober.probe('data:;base64,' + readFileSync(path, 'base64')),
]
const [{ error }] = await prober.probeAll(['nonsense'])
await prober.close()
console.log(...answers.map(({ width }) => width), error instanceof ImgpeekError && error.code)`

const COMMONJS_PROGRAM = `
import { ImgpeekError, type Violation } from 'imgpeek'
import { sniff, type SniffOptions } from 'imgpeek/sniff'

const options: SniffOptions = { maxWidth: 1 }
try {
  // @ts-expect-error The types are real ones, not \`any\`.
  sniff(Buffer.from('<svg/>'), options).noSuchField
} catch (error) {
  const violations: readonly Violation[] | undefined =
    error instanceof ImgpeekError ? error.violations : []
  console.log(violations?.[0].rule)
}`

const tool = (name) => join(ROOT, 'node_modules/.bin', name)

function compile(app, file, source, ...flags) {
  writeFileSync(join(app, file), source)
  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')]
  return succeed(app, tool('tsc'), '--strict', ...types, ...flags, file)
}

async function succeed(cwd, program, ...args) {
  const { status, stdout, stderr } = await run(program, args, { cwd })
  expect(status, stdout + stderr).toBe(0)
  return stdout.trim()
}

async function tarball(folder) {
  const name = await succeed(
    ROOT,
    'npm',
    'pack',
    '--silent',
    '--ignore-scripts',
    '--pack-destination',
    folder,
  )
  return join(folder, name.split('\n').at(-1))
}

/** A repository of the working tree, so that what is not yet committed is tested too. */
async function repository(folder) {
  const filter = (path) => !['.git', 'node_modules', 'dist'].includes(basename(path))
  cpSync(ROOT, folder, { recursive: true, filter })
  const commit = 'git -c user.name=test -c user.email=test@example.com commit -qm test'
  await succeed(folder, 'sh', '-c', `git init -q && git add . && ${commit}`)
  return `git+file://${folder}`
}

test('publint and Are the Types Wrong find no fault', { timeout: 600_000 }, async () => {
  const packed = await tarball(scratchFolder())
  await succeed(ROOT, tool('publint'), 'run', packed, '--strict')
  await succeed(ROOT, tool('attw'), packed, '--no-definitely-typed')
})

test.each([tarball, repository].map((source) => [source.name, source]))(
  'installed from a %s, all of it works',
  { timeout: 600_000 },
  async (_, source) => {
    const app = scratchFolder()
    writeFileSync(join(app, 'package.json'), '{}')
    await succeed(app, 'npm', 'install', '--prefer-offline', await source(scratchFolder()))
    expect(readdirSync(join(app, 'node_modules/imgpeek')).sort()).toEqual([
      'LICENSE',
      'README.md',
      'commonjs',
      'dist',
      'openapi.yaml',
      'package.json',
      'page',
      'samples',
    ])

    const command = join(app, 'node_modules/.bin/imgpeek')
    expect(await succeed(app, command, SAMPLE)).toBe('png image/png 320 50')

    await compile(app, 'program.mts', PROGRAM, '--module', 'nodenext')
    expect(await succeed(app, process.execPath, 'program.mjs', SAMPLE)).toBe(
      '320 320 320 320 invalid_url',
    )

    for (const flags of ['--module node16', '--module commonjs --moduleResolution node10']) {
      const common = ['--target', 'es2022', '--esModuleInterop']
      await compile(app, 'required.ts', COMMONJS_PROGRAM, ...common, ...flags.split(' '))
      expect(await succeed(app, process.execPath, 'required.js')).toBe('maxWidth')
    }

    const service = await spawnService({}, command)
    expect((await service.call('GET', '/')).text).toContain('<script type="module">')
    expect((await service.call('GET', '/openapi.yaml')).text).toContain('openapi: 3.1.0')
  },
)
