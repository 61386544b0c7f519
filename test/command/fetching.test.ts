import { expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { folderWith, imgpeek, jsonLines } from '../support/command.ts'
import { serving, status, whole } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { freePort } from '../support/ports.ts'
import { s3Env } from '../support/s3.ts'

const PNG = png({ width: 3, height: 4 })

test('--user-agent and --referer are sent', async () => {
  const origin = await startOrigin(serving(PNG))
  const headers = { 'user-agent': 'shop/1 (ops@shop.test)', referer: 'https://shop.test/' }
  await imgpeek([
    ...Object.entries(headers).map(([name, value]) => `--${name}=${value}`),
    origin.url,
  ])
  expect(origin.requests).toMatchObject([{ headers }])
})

test('--rate spaces the requests to a host', async () => {
  const origin = await startOrigin(serving(PNG))
  const urls = Array.from({ length: 8 }, (_, n) => `${origin.url}/${n}`)
  const startedAt = performance.now()
  expect(await imgpeek(['--rate', '2.5', ...urls])).toMatchObject({ status: 0 })
  // Seven gaps of 400 ms. A busy machine can only make them longer.
  expect(performance.now() - startedAt).toBeGreaterThan(2700)
})

test("--proxy also carries a bucket's listing", async () => {
  const empty = '<ListBucketResult><IsTruncated>false</IsTruncated></ListBucketResult>'
  const [store, proxy] = [await startOrigin(status(500)), await startOrigin(whole(empty))]
  const run = await imgpeek(['--proxy', proxy.url, 's3://photos/'], { env: s3Env(store.url) })
  expect([run.status, store.connections, proxy.requests.length]).toEqual([0, 0, 1])
})

test('--proxy gets the requests, and is named when it fails', async () => {
  const [origin, proxy] = [await startOrigin(serving(PNG)), await startOrigin(serving(PNG))]
  const url = `${origin.url}/a`
  expect(await imgpeek(['--proxy', proxy.url, url])).toMatchObject({ status: 0 })
  expect([origin.requests, proxy.requests]).toMatchObject([[], [{ url }]])
  const { stderr } = await imgpeek(['--proxy', `http://127.0.0.1:${await freePort()}`, url])
  expect(stderr).toContain('proxy in --proxy')
})

test.each([
  ['--rate', '0'],
  ['--rate', 'fast'],
  ['--referer', 'shop.test'],
  ['--user-agent', 'two\nlines'],
  ['--proxy', 'socks5://ann:secret@127.0.0.1'],
])('%s %j is a wrong call, even if no URL needs it', async (flag, value) => {
  const run = await imgpeek([flag, value, 'samples/banner.png'])
  expect(run).toEqual({ status: 2, stdout: '', stderr: expect.stringContaining(`${flag} must`) })
  expect(run.stderr).not.toContain('secret')
})

test('what --public-only refused is tried again by --resume', async () => {
  const cwd = folderWith({ 'a.png': PNG, list: 'a.png' })
  const args = ['--list', 'list', '--output', 'out.csv', '--resume']
  expect((await imgpeek([...args, '--public-only'], { cwd })).status).toBe(1)
  expect((await imgpeek(args, { cwd })).status).toBe(0)
})

test("--public-only reads nothing private that a list names, but does read the user's own file", async () => {
  const origin = await startOrigin(serving(PNG))
  const listed = [`${origin.url}/a`, 'a.png', '.', 's3://photos/a.png', 's3://photos/']
  const input = [...listed, `data:image/png;base64,${Buffer.from(PNG).toString('base64')}`].join(
    '\n',
  )
  const { stdout } = await imgpeek(['--public-only', '--json', 'a.png', '--list', '-'], {
    cwd: folderWith({ 'a.png': PNG }),
    env: s3Env(origin.url),
    input,
  })
  const results = jsonLines(stdout).sort((a, b) => a.index - b.index)
  expect(results.map(({ info, error }) => info?.width ?? error.code)).toEqual([
    3,
    ...listed.map(() => 'forbidden_address'),
    3,
  ])
  expect(results[1].error.detail).toContain('--public-only')
  expect(origin.connections).toBe(0)
})
