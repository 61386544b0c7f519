import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { png } from '../support/builders/index.ts'
import { usePages } from '../support/open-page.ts'
import { ROOT, startTestService } from '../support/service.ts'

const openPage = usePages()
const SPEC = parse(readFileSync(join(ROOT, 'openapi.yaml'), 'utf8'))
const env = { IMGPEEK_API_KEYS: 'secret' }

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
  await page.getByPlaceholder('api-token').fill('secret')
  await page.getByRole('button', { name: 'SET', exact: true }).click()
  const operation = page.locator('api-request').first()
  const url = `data:;base64,${png({ width: 321, height: 4 }).toString('base64')}`
  await operation.locator('input[data-pname=url]').fill(url)
  await operation.getByRole('button', { name: 'TRY' }).click()
  await operation.getByText('"width": 321').first().waitFor()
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
