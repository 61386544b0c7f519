import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { examplesIn, read } from '../docs/markdown.ts'
import { launchBrowser } from '../support/browser.ts'
import { routes, serving } from '../support/handlers.ts'
import { createGate, eventually, scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { ROOT, spawnService } from '../support/service.ts'

const svg = (attributes) =>
  serving(Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" ${attributes}/>`), {
    'content-type': 'image/svg+xml',
  })
const IMAGES = {
  '/banner.png': serving(readFileSync(join(ROOT, 'samples/banner.png'))),
  '/blog/fluid.svg': svg('viewBox="0 0 24 12"'),
  '/blog/half-sized.svg': svg('width="48" viewBox="0 0 24 12"'),
  '/blog/sized.svg': svg('width="60" height="20"'),
}
const SOURCES = ['../banner.png', 'fluid.svg', './half-sized.svg', '/blog/sized.svg']

test("the layout guide's back end renders before slow origins answer, and its later sizes change no image", async () => {
  const gate = createGate()
  const site = await startOrigin((request, response) => {
    if (request.url === '/blog/post') response.end('<!doctype html>')
    else gate.opened.then(() => routes(IMAGES)(request, response))
  })
  const service = await spawnService({ IMGPEEK_TIMEOUT_MS: '600000' })
  const recipe = examplesIn(read('docs/guides/layout.md'))[0].text
  const file = join(scratchFolder(), 'images.mjs')
  writeFileSync(file, recipe.replace('http://127.0.0.1:8080', service.url))
  const { imageTags } = await import(file)
  const render = () => imageTags(SOURCES, `${site.url}/blog/post`)

  const first = await render()
  expect(first).toEqual(SOURCES.map((src) => `<img src="${src}">`))
  gate.open()
  const later = await eventually(async () => {
    const tags = await render()
    for (const tag of tags) expect(tag).toMatch(/width=|aspect-ratio/)
    return tags
  })

  const browser = await launchBrowser()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  await page.goto(`${site.url}/blog/post`)
  async function sizesOf(tags) {
    const style = '<style>img { max-width: 100%; height: auto }</style>'
    await page.setContent(`<!doctype html>${style}<div style="width: 700px">${tags.join('')}</div>`)
    return page.$$eval('img', (images) => images.map(({ width, height }) => `${width}x${height}`))
  }
  const natural = ['320x50', '700x350', '48x24', '60x20']
  expect([await sizesOf(first), await sizesOf(later)]).toEqual([natural, natural])
})
