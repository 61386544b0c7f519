import { copyFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import openapiTypeScript, { astToString } from 'openapi-typescript'
import { expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { routes, serving } from '../support/handlers.ts'
import { scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { ROOT, run, startTestService } from '../support/service.ts'

const PROGRAM = `
import { readFileSync } from 'node:fs'
import createClient from 'openapi-fetch'
import type { paths } from './schema.js'

const [baseUrl, url] = process.argv.slice(2)
const client = createClient<paths>({ baseUrl, headers: { authorization: 'Bearer key' } })
const info = await client.GET('/info', { params: { query: { url, detail: 'full' } } })
const rejected = await client.GET('/info', { params: { query: { url, maxWidth: 1 } } })
const upload = await client.POST('/info', { body: '', bodySerializer: () => readFileSync('banner.png') })
const batch = await client.POST('/batch', { body: { urls: [url, url + '/gone'] } })
const lists = await client.GET('/info', {
  params: { query: { url, include: ['color', 'tags'], allow: ['jpeg', 'png'], also: ['video', 'raw'] } },
})
// With commas, as the spec asks. The client's default, above, repeats the name.
const commas = await client.GET('/formats', {
  params: { query: { also: ['video', 'raw'] } },
  querySerializer: { array: { style: 'form', explode: false } },
})
const pending = await client.GET('/info', { params: { query: { url: url + '?new', wait: 0 } } })
const page = await client.POST('/batch', { params: { query: { wait: 0 } }, body: { urls: [url, url + '?other'] } })
const purge = await client.DELETE('/cache', { params: { query: { url } } })
// @ts-expect-error The generated types know each option's type.
const wrong = await client.GET('/info', { params: { query: { url, maxWidth: 'wide' } } })
// @ts-expect-error And each name that a list may hold.
const wrongPart = await client.GET('/info', { params: { query: { url, include: ['exif'] } } })

console.log(JSON.stringify([
  info.data?.frames,
  rejected.error?.violations?.[0].rule,
  upload.data?.width,
  batch.data?.results.map((item) => item.error?.code ?? item.info?.format),
  purge.response.status,
  wrong.error?.code,
  wrongPart.error?.code,
  lists.data?.color?.model,
  [pending.response.status, pending.data && 'code' in pending.data && pending.data.code],
  page.data?.results.map((item) => item.error?.code ?? item.info?.format),
  commas.data?.formats.some(({ format }) => format === 'dng'),
]))`

test('a client generated from the served spec type-checks and drives the service', async () => {
  const origin = await startOrigin(routes({ '/a': serving(png({ width: 3, height: 4 })) }))
  const service = await startTestService({ IMGPEEK_API_KEYS: 'key' })
  const cwd = scratchFolder()
  const { text: spec } = await service.call('GET', '/openapi.yaml')
  writeFileSync(join(cwd, 'schema.d.ts'), astToString(await openapiTypeScript(spec)))
  writeFileSync(join(cwd, 'program.mts'), PROGRAM)
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'))
  copyFileSync(join(ROOT, 'samples/banner.png'), join(cwd, 'banner.png'))

  const flags = '--strict --skipLibCheck --module nodenext --types node program.mts'.split(' ')
  expect(await run('node_modules/.bin/tsc', flags, { cwd })).toMatchObject({
    status: 0,
    stdout: '',
  })
  const { stdout } = await run(process.execPath, ['program.mjs', service.url, `${origin.url}/a`], {
    cwd,
  })
  expect(JSON.parse(stdout)).toEqual([
    1,
    'maxWidth',
    320,
    ['png', 'origin_rejected'],
    204,
    'invalid_request',
    'invalid_request',
    'gray',
    [202, 'pending'],
    ['png', 'pending'],
    true,
  ])
})
