import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { jpeg, png } from '../support/builders/index.ts'
import { serving } from '../support/handlers.ts'
import { scratchFolder } from '../support/net.ts'
import { newestCard, usePages } from '../support/open-page.ts'
import { startOrigin } from '../support/origin.ts'
import { ROOT, run, startTestService } from '../support/service.ts'

const PNG = png({ width: 300, height: 100 })
const MARKUP = `<img src=x onerror=alert(1)>'";,$(echo x).png`
const PHONE = { width: 320, height: 640 }

const openPage = usePages()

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
  const { page } = await openPage({ env: { IMGPEEK_API_KEYS: 'secret' } })
  await page.getByLabel('Image URLs').fill(`data:;base64,${PNG.toString('base64')}`)
  await page.keyboard.press('Enter')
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
  expect(await card.innerText()).toContain('“Max width” is 100')
  expect(await page.locator('img').count()).toBe(0)
  expect((await runCurlLine(card, { cwd })).info.width).toBe(300)
})

test('a file can be uploaded under another name, which a URL ignores', async () => {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, 'a.png'), PNG)
  const { page } = await openPage()
  await page.getByLabel('True to its name').check()
  await page.getByText('Limits').click()
  await page.getByLabel('Upload as').fill('b.gif')
  await page.locator('#files').setInputFiles(join(cwd, 'a.png'))
  const card = await newestCard(page, 1)
  expect(await card.innerText()).toContain('declared as .gif')
  expect((await runCurlLine(card, { cwd })).violations).toMatchObject([{ limit: '.gif' }])

  await page.getByLabel('Image URLs').fill((await startOrigin(serving(PNG))).url)
  await page.keyboard.press('Enter')
  expect(await (await newestCard(page, 2)).innerText()).toContain('300 × 100 png')
})

test('dropped files are read, and fit a phone', async () => {
  const { page } = await openPage({ viewport: PHONE })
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

test('the sample shows its metadata, place and colour, once the key is given', async () => {
  const { page } = await openPage({ env: { IMGPEEK_API_KEYS: 'secret' } })
  await page.getByRole('button', { name: 'Try a sample' }).click()
  await newestCard(page, 1)
  await page.keyboard.type('secret\n')
  expect(await (await newestCard(page, 2)).innerText()).toMatch(
    /1600 × 1000 jpeg.*Lake at dusk.*44.0045° S, 170.4771° E.*1\/250 s · f\/5.6.*RGB/s,
  )
})

test("a URL shows what it cost, and at phone width keeps the file's name in view", async () => {
  const origin = await startOrigin(serving(jpeg({ width: 3, height: 4, bodyBytes: 2.8e6 })))
  const { page } = await openPage({ viewport: PHONE })
  await page.getByLabel('Options').fill('')
  await page
    .getByLabel('Image URLs')
    .fill(`${origin.url}/${'deep/'.repeat(20)}cat.jpg?${'q'.repeat(99)}`)
  await page.keyboard.press('Enter')

  const card = await newestCard(page, 1)
  expect(await card.locator('.cost').innerText()).toBe('16 kB of 2.8 MB, one request')
  expect((await card.locator('.bar div').boundingBox()).width).toBe(3)
  const name = await card.getByText('cat.jpg', { exact: true }).boundingBox()
  expect([name.width > 40, name.x + name.width < 320]).toEqual([true, true])
  await page.keyboard.press('Enter')
  expect(await (await newestCard(page, 2)).innerText()).toContain('From the cache, no request')
})

test('the controls and the free field follow each other', async () => {
  const { page } = await openPage()
  await page.getByLabel('Options').fill('refresh=true&include=tags&intact=1&maxWidth=5')
  expect(
    await page.locator(':checked').evaluateAll((boxes) => boxes.map(({ name }) => name)),
  ).toEqual(['include', 'intact'])
  await page.getByText('Limits').click()
  expect(await page.getByLabel('Max width').inputValue()).toBe('5')
  await page.getByLabel('Max width').fill('7')
  await page.getByLabel('Colour').check()
  await page.getByLabel('Intact').uncheck()
  expect(await page.getByLabel('Options').inputValue()).toBe(
    'refresh=true&include=color,tags&maxWidth=7',
  )
})

test("a file's own text stays text", async () => {
  const { page } = await openPage()
  const sample = readFileSync(join(ROOT, 'samples/photo.jpg'), 'latin1')
  const markup = '&lt;i>ab&lt;'
  const buffer = Buffer.from(sample.replaceAll('Lake at dusk', markup), 'latin1')
  await page.getByLabel('Every tag').check()
  await page.locator('#files').setInputFiles({ name: 'a.jpg', mimeType: 'image/jpeg', buffer })
  const card = await newestCard(page, 1)
  for (const list of ['.fields', '.tags'])
    expect(await card.locator(list).textContent()).toContain('<i>ab<')
  expect(await page.locator('i').count()).toBe(0)
})

test('on a phone the whole of an answer scrolls into view', async () => {
  const { page } = await openPage({ viewport: PHONE })
  await page.getByLabel('Image URLs').fill((await startOrigin(serving(PNG))).url)
  await page.keyboard.press('Enter')
  const { y, height } = await (await newestCard(page, 1)).boundingBox()
  expect(y).toBeGreaterThanOrEqual(0)
  expect(y + height).toBeLessThanOrEqual(PHONE.height)
})

test('a video shows its length, codec and sound', async () => {
  const { page } = await openPage()
  await page.locator('#files').setInputFiles(join(ROOT, 'test/fixtures/media/clip.mp4'))
  const facts = await (await newestCard(page, 1)).locator('.facts li').allTextContents()
  expect(facts).toEqual(['video/mp4', '1.5 kB', '0.4 s', 'h264', 'with sound'])
})

test.each([
  ['the Clipboard API', 'window.clipboard = navigator.clipboard'],
  [
    'no Clipboard API, as over plain HTTP',
    'window.clipboard = navigator.clipboard; delete Navigator.prototype.clipboard',
  ],
])('the curl line is copied by keyboard, with %s', async (_, setUp) => {
  const { page } = await openPage({ permissions: ['clipboard-read', 'clipboard-write'] })
  await page.evaluate(setUp)
  await page.getByRole('button', { name: 'Try a sample' }).click()
  const card = await newestCard(page, 1)
  await page.evaluate(() => window.clipboard.writeText('earlier'))
  await page.getByLabel('API key').press('Tab')
  await page.keyboard.press('Enter')
  await card.getByRole('button', { name: 'Copied' }).waitFor()
  expect(await page.evaluate(() => window.clipboard.readText())).toBe(
    await card.locator('.curl').textContent(),
  )
})

test('the policy allows nothing inline but the page itself', async () => {
  const { headers } = await (await startTestService()).call('GET', '/')
  expect(headers['content-security-policy']).toMatch(
    /^default-src 'none'; .*script-src 'sha256-[^' ]+';/,
  )
  expect(headers['content-security-policy']).not.toContain('unsafe')
})
