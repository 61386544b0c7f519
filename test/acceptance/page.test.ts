import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { jpeg, png } from '../support/builders/index.ts'
import { serving } from '../support/handlers.ts'
import { scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { run, startTestService } from '../support/service.ts'

const PNG = png({ width: 300, height: 100 })
const MARKUP = `<img src=x onerror=alert(1)>'";,$(echo x).png`

let browser: Awaited<ReturnType<typeof launchBrowser>>
beforeAll(async () => {
  browser = await launchBrowser()
})
afterAll(() => browser.close())

async function openPage(env, viewport) {
  const service = await startTestService(env)
  const page = await browser.newPage({ viewport })
  const surprises = []
  page.on('pageerror', (error) => surprises.push(error.message))
  page.on('dialog', (dialog) => surprises.push(dialog.message()))
  page.on(
    'request',
    (request) => request.url().startsWith(service.url) || surprises.push(request.url()),
  )
  page.on(
    'console',
    (message) => /Policy|Trusted/.test(message.text()) && surprises.push(message.text()),
  )
  onTestFinished(async () => {
    await page.close()
    expect(surprises).toEqual([])
  })
  await page.goto(service.url)
  return { service, page }
}

async function newestCard(page, count) {
  await page
    .locator('article:not([aria-busy])')
    .nth(count - 1)
    .waitFor()
  return page.locator('article').first()
}

async function runCurlLine(card, options) {
  const { stdout } = await run('sh', ['-c', await card.locator('.curl').textContent()], options)
  return JSON.parse(stdout)
}

test('a URL, by keyboard alone, shows its answer, shape, cache status and a curl line that works', async () => {
  const origin = await startOrigin(serving(jpeg({ width: 300, height: 100, orientation: 6 })))
  const { page } = await openPage()
  for (const key of ['Tab', 'Tab']) await page.keyboard.press(key)
  await page.keyboard.type(`${origin.url}/it's?a=1&b=2+3`)
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key)

  const card = await newestCard(page, 1)
  expect(await card.innerText()).toMatch(/100 × 300 jpeg.*cache: fwd=miss/s)
  const shape = await card.locator('.shape').boundingBox()
  expect(shape.height / shape.width).toBeCloseTo(3, 1)
  expect(await runCurlLine(card)).toMatchObject({ width: 100, url: `${origin.url}/it's?a=1&b=2+3` })
  await page.keyboard.press('Enter')
  expect(await (await newestCard(page, 2)).innerText()).toContain('cache: hit')
})

test('with keys set it asks for one, and keeps it out of the curl line', async () => {
  const { page } = await openPage({ IMGPEEK_API_KEYS: 'secret' })
  await page.getByLabel('Image URLs').fill(`data:;base64,${PNG.toString('base64')}`)
  await page.keyboard.press('Control+Enter')
  expect(await (await newestCard(page, 1)).innerText()).toContain('Unauthorized')
  await page.keyboard.type('secret\n')

  const card = await newestCard(page, 2)
  expect(await card.innerText()).toContain('300 × 100 png')
  expect(await card.innerText()).not.toContain('secret')
  expect(
    (await runCurlLine(card, { env: { PATH: process.env.PATH, IMGPEEK_KEY: 'secret' } })).width,
  ).toBe(300)
})

test('a chosen file keeps its name as text, in the page and in the shell', async () => {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, MARKUP), PNG)
  const { page } = await openPage()
  await page.getByLabel('Options').fill('maxWidth=100')
  const choosing = page.waitForEvent('filechooser')
  await page.getByRole('button', { name: 'Choose files' }).press('Enter')
  await (await choosing).setFiles(join(cwd, MARKUP))

  const card = await newestCard(page, 1)
  expect(await card.locator('.name').textContent()).toBe(MARKUP)
  expect(await card.innerText()).toContain('maxWidth is 100')
  expect(await page.locator('img').count()).toBe(0)
  expect((await runCurlLine(card, { cwd })).info.width).toBe(300)
})

test('dropped files are read, and fit a phone', async () => {
  const { page } = await openPage({}, { width: 320, height: 640 })
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer()
      transfer.items.add(new File([new Uint8Array(bytes)], `${'long'.repeat(50)}.png`))
      transfer.items.add(new File(['hello'], 'notes.txt'))
      return transfer
    },
    [...PNG],
  )
  await page.dispatchEvent('h1', 'drop', { dataTransfer })
  await newestCard(page, 2)
  expect(await page.locator('.headline').allTextContents()).toEqual([
    '300 × 100 png',
    'Unsupported format',
  ])
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320)
})

test('the policy allows nothing inline but the page itself', async () => {
  const { headers } = await (await startTestService()).call('GET', '/')
  expect(headers['content-security-policy']).toMatch(
    /^default-src 'none'; .*script-src 'sha256-[^' ]+';/,
  )
  expect(headers['content-security-policy']).not.toContain('unsafe')
})
