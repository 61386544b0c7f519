// The packed library in the kinds of project that docs/library.md names, none with any configuration.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { read } from '../docs/markdown.ts'
import { zeros } from '../support/builders/index.ts'
import { scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { install, succeed, tarball, tool } from '../support/package.ts'
import { asForm, sendAllThenRead } from '../support/patient-client.ts'
import { startRedis } from '../support/redis.ts'
import { STATIC_KEYS, startS3 } from '../support/s3.ts'
import { ROOT, run } from '../support/service.ts'

const SAMPLE = join(ROOT, 'samples/banner.png')
const IMAGE = readFileSync(SAMPLE)

const project = mkdtempSync(join(tmpdir(), 'imgpeek-'))
const write = (name, text) => writeFileSync(join(project, name), text)

beforeAll(async () => {
  const tools = ['jest@30', 'jest-environment-jsdom@30', 'fastify@5', '@fastify/multipart@10']
  await install(project, await tarball(project), ...tools)
}, 600_000)
afterAll(() => rmSync(project, { recursive: true }))

/**
 * The text of a function that uses every part of the library that is loaded on demand, and the
 * value that it must give. It expects the library's exports to be in scope.
 */
async function tour() {
  const origin = await startOrigin((_request, response) => response.end(IMAGE))
  const store = await startS3()
  await store.put('/photos/a.png', IMAGE)
  const options = {
    allowNetworks: ['127.0.0.1/32'],
    redisUrl: (await startRedis()).url,
    s3Buckets: ['photos'],
    awsEnv: { ...STATIC_KEYS, AWS_ENDPOINT_URL: store.url, AWS_EC2_METADATA_DISABLED: 'true' },
  }
  const code = `async function tour() {
    const prober = createProber(${JSON.stringify(options)})
    const answers = [
      sniff(Buffer.from('${IMAGE.toString('base64')}', 'base64')),
      await sniffFile(${JSON.stringify(SAMPLE)}, { include: ['metadata'], noLocation: true }),
      await prober.probe('${origin.url}/a.png'),
      await prober.probe('s3://photos/a.png'),
    ]
    const error = await prober.probe('nonsense').catch((error) => error)
    await prober.close()
    return [...answers.map(({ width }) => width), error instanceof ImgpeekError && error.code].join()
  }`
  return { code, expected: '320,320,320,320,invalid_url' }
}

test('under Jest', async () => {
  const { code, expected } = await tour()
  write(
    'tour.test.js',
    `const { createProber, ImgpeekError, sniffFile } = require('imgpeek')
    const { sniff } = require('imgpeek/sniff')
    ${code}
    test('the tour', async () => expect(await tour()).toBe('${expected}'), 60_000)`,
  )
  await succeed(project, 'npx', 'jest', 'tour')
})

test('under Jest’s jsdom, bytes can be read', async () => {
  write(
    'jsdom.test.js',
    `const { sniff } = require('imgpeek/sniff')
    const file = Buffer.from('<svg xmlns="http://www.w3.org/2000/svg" width="7" height="1"/>')
    test('a file', () => expect(sniff(file).width).toBe(7))`,
  )
  await succeed(project, 'npx', 'jest', '--env=jsdom', 'jsdom.test')
})

test.each([
  ['cjs', 'bundle.cjs', []],
  ['esm', 'bundle.mjs', []],
  ['esm', 'minified.mjs', ['--minify']],
])('in an esbuild %s bundle, %s, with no node_modules beside it', async (format, name, more) => {
  const { code, expected } = await tour()
  write(
    'handler.mjs',
    `import { createProber, ImgpeekError, sniffFile } from 'imgpeek'
    import { sniff } from 'imgpeek/sniff'
    ${code}
    tour().then(console.log)`,
  )
  const elsewhere = scratchFolder()
  const flags = [
    '--bundle',
    '--platform=node',
    `--format=${format}`,
    '--log-level=warning',
    ...more,
  ]
  const args = ['handler.mjs', ...flags, `--outfile=${join(elsewhere, name)}`]
  const quiet = { status: 0, stderr: '' }
  expect(await run(tool('esbuild'), args, { cwd: project })).toMatchObject(quiet)
  expect(await run(process.execPath, [name], { cwd: elsewhere })).toEqual({
    ...quiet,
    stdout: `${expected}\n`,
  })
})

test('behind Fastify’s multipart, a client that sends 30 MB before it reads is answered', async () => {
  write('server.mjs', /^\/\/ server\.mjs\n.*?(?=^```)/ms.exec(read('docs/library.md'))[0])
  const server = spawn(process.execPath, ['server.mjs'], { cwd: project, env: { PORT: '0' } })
  onTestFinished(() => void server.kill())
  const [url] = await once(createInterface(server.stdout), 'line')

  for (const connection of ['keep-alive', 'close']) {
    const post = async (file) =>
      JSON.parse(await sendAllThenRead(url, asForm([file], { connection })))
    expect(await post(Buffer.concat([IMAGE], 30e6))).toMatchObject({ width: 320 })
    expect(await post(zeros(30e6))).toMatchObject({ code: 'unsupported_format' })
    expect(await post(Buffer.concat([IMAGE], 60e6))).toMatchObject({ code: 'rejected' })
  }
})
