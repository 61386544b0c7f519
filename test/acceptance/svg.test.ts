import { expect, onTestFinished, test } from 'vitest'
import { SVG_WIDTHS } from '../sniff/support/svg-widths.ts'
import { launchBrowser } from '../support/browser.ts'

test('the widths that the SVG tests expect are those that Chromium measures', async () => {
  const browser = await launchBrowser()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  const measured = []
  for (const [attributes] of SVG_WIDTHS) {
    const svg = `<svg xmlns="http://www.w3.org/2000/svg" ${attributes} height="5"/>`
    const width = await page.evaluate(
      async (src) => {
        const image = Object.assign(new Image(), { src })
        await new Promise((resolve) => image.addEventListener('load', resolve))
        return image.naturalWidth
      },
      `data:image/svg+xml,${encodeURIComponent(svg)}`,
    )
    measured.push([attributes, width])
  }
  expect(measured).toEqual(SVG_WIDTHS)
})
