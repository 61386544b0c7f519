// What the try-it page sends, after each way of giving it an input.

import { expect, test } from 'vitest'
import { png } from '../support/builders/index.ts'
import { routes, serving } from '../support/handlers.ts'
import { newestCard, usePages } from '../support/open-page.ts'
import { startOrigin } from '../support/origin.ts'

const openPage = usePages()
const image = (width) => png({ width, height: 9 })

async function openWithUrls(options) {
  const origin = await startOrigin(routes({ '/1': serving(image(1)), '/2': serving(image(2)) }))
  const permissions = ['clipboard-read', 'clipboard-write']
  const { page } = await openPage({ permissions, ...options })
  const box = page.getByLabel('Image URLs')
  await box.focus()
  return {
    page,
    box,
    first: `${origin.url}/1`,
    second: `${origin.url}/2`,
    peek: () => page.getByRole('button', { name: 'Peek' }).click(),
    async paste(text) {
      await page.evaluate((each) => navigator.clipboard.writeText(each), text)
      await page.keyboard.press('ControlOrMeta+V')
    },
    /** The widths in the cards, newest first, once there are `count` of them. */
    async widths(count) {
      await newestCard(page, count)
      return (await page.locator('.headline').allTextContents()).map(Number.parseFloat)
    },
  }
}

test('the text is selected after Enter and after Peek, so the next URL replaces it', async () => {
  const { page, first, second, peek, widths } = await openWithUrls({ prefix: '/images' })
  await page.keyboard.type(`${first}\n${second}`)
  await peek()
  await page.keyboard.type(`${first}\n`)
  expect(await widths(3)).toEqual([1, 2, 1])
})

test('a pasted URL replaces one that was sent, even after a click in the box', async () => {
  const { page, box, first, second, paste, widths } = await openWithUrls()
  await paste(first)
  await page.keyboard.press('Enter')
  await box.click()
  await paste(second)
  await page.keyboard.press('Enter')
  expect(await widths(2)).toEqual([2, 1])
})

test('a pasted URL goes below one that was not sent, but other text goes where the cursor is', async () => {
  const { page, box, first, second, paste } = await openWithUrls()
  await paste(first)
  await page.keyboard.press('ArrowLeft')
  await paste(second)
  await paste('?a=1')
  expect(await box.inputValue()).toBe(`${first}\n${second}?a=1`)
})

test('Enter sends a pasted list, Shift+Enter adds a line, and the box fits its text', async () => {
  const { page, box, first, second, paste, widths } = await openWithUrls()
  const { height } = await box.boundingBox()
  await paste(`${first}\n${second}`)
  await page.keyboard.press('Shift+Enter')
  await page.keyboard.type(first)
  expect(await box.evaluate((area) => area.scrollHeight - area.clientHeight)).toBe(0)
  await page.keyboard.press('Enter')
  expect(await widths(3)).toEqual([1, 2, 1])
  await box.fill('')
  expect((await box.boundingBox()).height).toBeCloseTo(height, 0)
})

test('Peek repeats the latest input, whether that is a file or the box', async () => {
  const { page, box, first, second, peek, widths } = await openWithUrls()
  const file = { name: 'a.png', mimeType: 'image/png', buffer: image(3) }
  await page.keyboard.type(`${first}\n`)
  await page.locator('#files').setInputFiles(file)
  await peek()
  expect(await widths(3)).toEqual([3, 3, 1])
  await box.press('Enter')
  await peek()
  expect((await widths(5)).slice(0, 2)).toEqual([1, 1])
  await page.locator('#files').setInputFiles(file)
  await box.fill(second)
  await peek()
  expect((await widths(7)).slice(0, 2)).toEqual([2, 3])
})

test('a dropped link takes the place of the URL in the box', async () => {
  const { page, box, first, second, peek, widths } = await openWithUrls()
  await box.fill(first)
  const dataTransfer = await page.evaluateHandle((url) => {
    const transfer = new DataTransfer()
    transfer.setData('text/plain', url)
    return transfer
  }, second)
  await page.dispatchEvent('h1', 'drop', { dataTransfer })
  await peek()
  expect(await widths(2)).toEqual([2, 2])
})
