import { expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { folderWith, imgpeek, jsonLines } from '../support/command.ts'
import { serving } from '../support/handlers.ts'
import { startOrigin } from '../support/origin.ts'
import { freePort } from '../support/ports.ts'
import { s3Env } from '../support/s3.ts'

const PNG = png({ width: 3, height: 4 })

test('--user-agent is sent', async () => {
  const origin = await startOrigin(serving(PNG))
  await imgpeek(['--user-agent', 'shop/1 (ops@shop.test)', origin.url])
  expect(origin.requests).toMatchObject([{ headers: { 'user-agent': 'shop/1 (ops@shop.test)' } }])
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
  ['--user-agent', 'two\nlines'],
  ['--proxy', 'socks5://ann:secret@127.0.0.1'],
])('%s %j is a wrong call, even if no URL needs it', async (flag, value) => {
  const { status, stdout, stderr } = await imgpeek([flag, value, 'samples/banner.png'])
  expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining(`${flag} must`)])
  expect(stderr).not.toContain('secret')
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
