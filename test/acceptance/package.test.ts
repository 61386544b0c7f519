import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { beforeAll, expect, test } from 'vitest'
import { folderWith } from '../support/command.ts'
import { scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { install, succeed, tarball, tool } from '../support/package.ts'
import { STATIC_KEYS, s3Env, startS3 } from '../support/s3.ts'
import { ROOT, run, spawnService } from '../support/service.ts'

const SAMPLE = join(ROOT, 'samples/banner.png')
const MAX_INSTALLED_BYTES = 45e6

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

function compile(app, file, source, ...flags) {
  writeFileSync(join(app, file), source)
  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')]
  return succeed(app, tool('tsc'), '--strict', ...types, ...flags, file)
}

/** A repository of the working tree, so that what is not yet committed is tested too. */
async function repository(folder) {
  const filter = (path) => !['.git', 'node_modules', 'dist'].includes(basename(path))
  cpSync(ROOT, folder, { recursive: true, filter })
  const commit = 'git -c user.name=test -c user.email=test@example.com commit -qm test'
  await succeed(folder, 'sh', '-c', `git init -q && git add . && ${commit}`)
  return `git+file://${folder}`
}

function expectLicences(dist) {
  expect(readFileSync(join(dist, 'LICENSES.txt'), 'utf8')).toMatch(
    /^@aws-sdk\/credential-provider-ini .*^@opentelemetry\/sdk-trace .*Apache License.*^undici /ms,
  )
  expect(readFileSync(join(dist, 'page/LICENSES.txt'), 'utf8')).toMatch(/MIT License.*lit-html/s)
}

async function expectTracing(command, protocol) {
  let exported = ''
  const collector = await startOrigin(async (request, response) => {
    exported += await text(request)
    response.end()
  })
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: collector.url, OTEL_EXPORTER_OTLP_PROTOCOL: protocol }
  const service = await spawnService(env, command)
  await service.upload(readFileSync(SAMPLE))
  service.child.kill('SIGTERM')
  await service.exited
  expect(exported).toContain('POST /info')
}

/** A profile that assumes a role, so that the bundled STS client has to work too. */
async function expectAwsProfile(command) {
  const store = await startS3()
  await store.put('/photos/a.png', readFileSync(SAMPLE))
  const sts = await startOrigin((_request, response) =>
    response.end(`<AssumeRoleResponse><AssumeRoleResult><Credentials>
      <AccessKeyId>${STATIC_KEYS.AWS_ACCESS_KEY_ID}</AccessKeyId>
      <SecretAccessKey>${STATIC_KEYS.AWS_SECRET_ACCESS_KEY}</SecretAccessKey>
      <SessionToken>token</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration>
    </Credentials></AssumeRoleResult></AssumeRoleResponse>`),
  )
  const home = folderWith({
    '.aws/credentials': '[base]\naws_access_key_id=BASE\naws_secret_access_key=BASE\n',
    '.aws/config': '[profile work]\nsource_profile=base\nrole_arn=arn:aws:iam::1:role/reader\n',
  })
  const env = s3Env(store.url, { HOME: home, AWS_PROFILE: 'work', AWS_ENDPOINT_URL_STS: sts.url })
  expect(await run(process.execPath, [command, 's3://photos/a.png'], { env })).toMatchObject({
    stdout: 'png image/png 320 50\n',
    stderr: '',
  })
  expect(sts.requests[0].headers.authorization).toContain('Credential=BASE/')
}

// The build for the other tests leaves out the types.
beforeAll(() => succeed(ROOT, tool('tsc'), '--noCheck'), 600_000)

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
    await install(app, await source(scratchFolder()))
    expect(readdirSync(join(app, 'node_modules/imgpeek')).sort()).toEqual([
      'LICENSE',
      'README.md',
      'bin',
      'dist',
      'docs',
      'openapi.yaml',
      'package.json',
      'page',
      'samples',
    ])

    const kibibytes = Number.parseInt(await succeed(app, 'du', '-sk', 'node_modules'), 10)
    expect(kibibytes * 1024).toBeLessThan(MAX_INSTALLED_BYTES)
    expectLicences(join(app, 'node_modules/imgpeek/dist'))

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
    expect((await service.call('GET', '/docs')).text).toContain('<rapi-doc')

    for (const protocol of ['http/protobuf', 'http/json']) await expectTracing(command, protocol)
    await expectAwsProfile(command)
  },
)
