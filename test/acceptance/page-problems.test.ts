// How the try-it page words what went wrong.

import { join } from 'node:path'
import { expect, test } from 'vitest'
import { RULE_NAMES } from '../../src/rules/rules.ts'
import { MEDIA_FORMATS } from '../../src/sniff/catalog.ts'
import { png } from '../support/builders/index.ts'
import { newestCard, usePages } from '../support/open-page.ts'
import { startOrigin } from '../support/origin.ts'
import { ROOT } from '../support/service.ts'

const openPage = usePages()
const PNG = { name: 'a.png', mimeType: 'image/png', buffer: png({ width: 3000, height: 1000 }) }
const CLIP = join(ROOT, 'test/fixtures/media/clip.mp4')

/** Sends a file, and gives the reasons in its card. */
async function reasonsFor(page, file) {
  const count = await page.locator('article').count()
  await page.locator('#files').setInputFiles(file)
  return (await newestCard(page, count + 1)).locator('.reasons p').allTextContents()
}

async function fill(page, values) {
  for (const [label, value] of Object.entries(values)) await page.getByLabel(label).fill(value)
}

test('each broken rule is a sentence that names its control', async () => {
  const { page } = await openPage()
  await page.getByText('Limits').click()
  await fill(page, { Formats: 'gif,webp', 'Max pixels': '1000000', 'Min height': '1001' })
  await page.getByLabel('True to its name').check()
  expect(await reasonsFor(page, { ...PNG, name: 'a.gif' })).toEqual([
    '“Formats” is gif, webp, but the file is png.',
    '“Max pixels” is 1,000,000, but the file has 3,000,000 pixels.',
    '“Min height” is 1,001, but the file is 1,000 pixels high.',
    '“True to its name and type” is required, but the file is png, and was declared as .gif.',
  ])

  await fill(page, { Options: 'noLocation=true&intact=true' })
  expect(await reasonsFor(page, join(ROOT, 'samples/photo.jpg'))).toEqual([
    '“No coordinates” is required, but the file holds coordinates.',
  ])
  await fill(page, { Options: 'intact=true' })
  expect(await reasonsFor(page, join(ROOT, 'test/fixtures/sizes.ico'))).toEqual([
    '“Intact” is required, but that could not be checked for this file.',
  ])
})

test('one policy serves photos and clips', async () => {
  const { page } = await openPage()
  await page.getByText('Limits').click()
  await fill(page, { Formats: 'png,video', 'Max seconds': '0.25', 'Video codecs': 'vp9,av1' })
  expect(await reasonsFor(page, PNG)).toEqual([])
  expect((await reasonsFor(page, CLIP)).sort()).toEqual([
    '“Max seconds” is 0.25, but the video lasts 0.4 s.',
    '“Video codecs” is vp9, av1, but the video is h264.',
  ])
  await fill(page, { 'Max aspect ratio': '16:9' })
  expect(await reasonsFor(page, PNG)).toEqual([
    "“Max aspect ratio” is 1.778, but the file's width over its height is 3.",
  ])
})

test('every rule has a control', async () => {
  const { page } = await openPage()
  const names = await page.locator('input').evaluateAll((all) => all.map(({ name }) => name))
  expect(RULE_NAMES.filter((name) => !names.includes(name))).toEqual([])
})

test('a value that the service refuses is named by its control', async () => {
  const { page } = await openPage()
  await fill(page, { Options: 'maxWidth=wide' })
  expect(await reasonsFor(page, PNG)).toEqual(['The option “Max width” must be a whole number.'])
})

test('an answer that is pending says to ask again', async () => {
  const silent = await startOrigin(() => {})
  const { page } = await openPage()
  await fill(page, { Options: 'wait=0', 'Image URLs': silent.url })
  await page.keyboard.press('Enter')
  expect(await (await newestCard(page, 1)).innerText()).toContain('Press “Peek” to ask again')
})

test('a video that is refused names the box to tick, and Peek then reads it', async () => {
  const { page } = await openPage()
  await page.getByLabel('Videos').uncheck()
  expect(await reasonsFor(page, CLIP)).toEqual([expect.stringContaining('tick “Videos”')])
  await page.getByLabel('Videos').check()
  await page.getByRole('button', { name: 'Peek' }).click()
  expect(await (await newestCard(page, 2)).innerText()).toContain('h264')
})

test('every format that needs a box names it, and a format that is never read names none', async () => {
  const { page } = await openPage()
  const refuse = async (detected) => {
    const json = { title: 'Unsupported', code: 'unsupported_format', detail: 'No.', detected }
    await page.route('**/info*', (route) => route.fulfill({ status: 422, json }), { times: 1 })
    return (await reasonsFor(page, PNG)).join()
  }
  expect(await refuse('video/mp4')).toBe('No.')
  await fill(page, { Options: '' })
  expect(await refuse('image/x-fuji-raf')).toBe('No.')
  for (const { mime, kind } of MEDIA_FORMATS) {
    expect(await refuse(mime)).toContain(kind === 'video' ? '“Videos”' : '“Camera raw files”')
  }
})

test('a missing, wrong or garbled key names its field, and typing replaces the key', async () => {
  const { page } = await openPage({ env: { IMGPEEK_API_KEYS: 'secret' } })
  expect(await reasonsFor(page, PNG)).toEqual([expect.stringMatching(/needs a key.*“API key”/)])
  await page.keyboard.type('wrong')
  expect(await reasonsFor(page, PNG)).toEqual([expect.stringMatching(/not accept.*“API key”/)])
  await page.keyboard.type('“secret”')
  expect(await reasonsFor(page, PNG)).toEqual([expect.stringMatching(/^“API key” has a char/)])
  await page.keyboard.type('secret')
  expect(await reasonsFor(page, PNG)).toEqual([])
})

test("a service that is down, or a proxy's own reply, is told in plain words", async () => {
  const { page } = await openPage()
  const reasonsIf = async (handler) => {
    await page.route('**/info*', handler, { times: 1 })
    return (await reasonsFor(page, PNG)).join()
  }
  expect(await reasonsIf((route) => route.abort())).toMatch(/^The service could not be reached/)
  for (const reply of [{ body: '<h1>Bad Gateway</h1>' }, { json: { message: 'No upstream' } }]) {
    expect(await reasonsIf((route) => route.fulfill({ status: 502, ...reply }))).toMatch(
      /status 502.*proxy/,
    )
  }
})
