import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { png } from '../support/builders/index.ts'
import { serving } from '../support/handlers.ts'
import { eventually } from '../support/net.ts'
import { usePages } from '../support/open-page.ts'
import { startOrigin } from '../support/origin.ts'
import { ROOT, startTestService } from '../support/service.ts'

const openPage = usePages()
const SPEC = parse(readFileSync(join(ROOT, 'openapi.yaml'), 'utf8'))
const env = { IMGPEEK_API_KEYS: 'secret' }

const formOf = (page, method, path) => page.locator(`api-request[method=${method}][path="${path}"]`)

/** Presses TRY, and gives the response. */
async function tryOut(form) {
  const [response] = await Promise.all([
    form.page().waitForResponse((each) => !each.url().endsWith('.yaml')),
    form.getByRole('button', { name: 'TRY' }).click(),
  ])
  return response
}

async function setKey(page, key) {
  await page.getByPlaceholder('api-token').fill(key)
  await page.getByRole('button', { name: /^(SET|UPDATE)$/ }).click()
}

/** The contrast ratio of WCAG 2, between two colours written as `rgb(r, g, b)`. */
function contrast(...colors) {
  const [darker, lighter] = colors
    .map((color) => color.match(/\d+/g).map((value) => ((value / 255 + 0.055) / 1.055) ** 2.4))
    .map(([red, green, blue]) => 0.2126 * red + 0.7152 * green + 0.0722 * blue)
    .sort((a, b) => a - b)
  return (lighter + 0.05) / (darker + 0.05)
}

test('the try-it page links to the reference, which shows every operation without a key', async () => {
  const { page } = await openPage({ env, prefix: '/images' })
  await page.getByRole('link', { name: 'API reference' }).click()
  const summaries = Object.values(SPEC.paths).flatMap((path) =>
    Object.values(path).map(({ summary }) => summary),
  )
  expect(summaries.length).toBeGreaterThan(8)
  for (const name of summaries) await page.getByRole('heading', { name, exact: true }).waitFor()
  await page.getByText('storedWidth').first().waitFor()

  await page.getByRole('link', { name: 'Try imgpeek' }).click()
  await page.getByLabel('Image URLs').waitFor()
})

test('a call from the reference reaches this service, with the key and under a prefix', async () => {
  const { page } = await openPage({ env, prefix: '/images', path: '/docs' })
  await setKey(page, 'secret')
  const operation = page.locator('api-request').first()
  const url = `data:;base64,${png({ width: 321, height: 4 }).toString('base64')}`
  await operation.locator('input[data-pname=url]').fill(url)
  await operation.getByRole('button', { name: 'TRY' }).click()
  await operation.getByText('"width": 321').first().waitFor()
})

test('each try reaches the service, though the browser may keep its answer', async () => {
  const origin = await startOrigin(serving(png({ width: 3, height: 4 })))
  const { page } = await openPage({ env, path: '/docs' })
  const form = formOf(page, 'get', '/info')
  await setKey(page, 'secret')
  await form.locator('input[data-pname=url]').fill(origin.url)
  expect((await tryOut(form)).headers()['cache-control']).toMatch(/max-age=[1-9]/)
  await setKey(page, 'wrong')
  expect((await tryOut(form)).status()).toBe(401)
})

test.each([
  ['get', '/info', 200],
  ['post', '/batch', 200],
  ['delete', '/cache', 204],
])('the example for %s %s works', async (method, path, status) => {
  const { page } = await openPage({ path: '/docs' })
  const form = formOf(page, method, path)
  expect((await tryOut(form)).status()).toBe(status)
  await form.getByRole('button', { name: 'CLEAR', exact: true }).click()
  await form.getByRole('button', { name: 'FILL EXAMPLE' }).click()
  expect((await tryOut(form)).status()).toBe(status)
})

test('the example of each kind of list is in view, and is answered', async () => {
  const { page } = await openPage({ path: '/docs' })
  const form = formOf(page, 'post', '/batch')
  const bodies = Object.entries(SPEC.paths['/batch'].post.requestBody.content)
  const lists = bodies.filter(([, { examples }]) => examples)
  expect(lists.length).toBeGreaterThan(3)
  for (const [type] of lists) {
    await form.getByLabel('request body media type').selectOption(type)
    await form.locator(`textarea[data-ptype="${type}"]`).waitFor()
    const body = await (await tryOut(form)).json()
    expect(body, type).toMatchObject({ results: [{ info: { width: 3, height: 2 } }] })
  }
})

test('an upload is read with no rule filled in, and the examples of the rules are still shown', async () => {
  const { page } = await openPage({ path: '/docs' })
  const form = formOf(page, 'post', '/info')
  await form.locator('input[type=file]').setInputFiles(join(ROOT, 'samples/banner.png'))
  await tryOut(form)
  await form.getByText('"width": 320').first().waitFor()
  await form.getByText('Example: jpeg,png').waitFor()
})

test("a response shows the spec's own example, and its schema lists the known values", async () => {
  const { page } = await openPage({ path: '/docs' })
  const response = page.locator('api-response').first()
  await response.getByText('4032').first().waitFor()
  await response.getByRole('button', { name: 'SCHEMA' }).first().click()
  await response.getByText('mpeg2video').first().waitFor()
})

test('/docs/ leads to the reference, under a prefix too', async () => {
  const { page } = await openPage({ prefix: '/images', path: '/docs/' })
  await page.getByRole('heading', { name: 'Read an image by URL' }).waitFor()
  expect(new URL(page.url()).pathname).toBe('/images/docs')
})

test('the selected route is easy to read, in light and dark mode', async () => {
  const { page } = await openPage({ path: '/docs#post-/batch' })
  const colorOf = (selector, property) =>
    page.locator(selector).evaluate((node, name) => getComputedStyle(node)[name], property)
  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme })
    await eventually(async () => {
      const background = await colorOf('.nav-bar', 'backgroundColor')
      expect(background === 'rgb(255, 255, 255)').toBe(colorScheme === 'light')
      const text = await colorOf('.nav-bar-path.active', 'color')
      expect(contrast(text, background)).toBeGreaterThan(4.5)
    })
  }
})

test('the reference links to the spec, which a browser shows and programs get as YAML', async () => {
  const { service, page } = await openPage({ path: '/docs' })
  await page.getByRole('link', { name: 'openapi.yaml', exact: true }).click()
  await page.getByText('openapi: 3.1.0').waitFor()
  expect((await service.call('GET', '/openapi.yaml')).headers['content-type']).toContain('yaml')
})

test('the policy allows no script but the renderer, and no other host', async () => {
  const { headers } = await (await startTestService()).call('GET', '/docs')
  const policy = headers['content-security-policy']
  expect(policy).toMatch(/^default-src 'none'; connect-src 'self'; script-src 'sha256-[^' ]+';/)
  expect(policy).not.toMatch(/http|\*|unsafe-eval/)
})
