import { request } from 'node:http'
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest'
import { launchBrowser } from './browser.ts'
import { startOrigin } from './origin.ts'
import { startTestService } from './service.ts'

/**
 * Keeps one browser for a test file, and returns a function that opens a new service's page in it.
 * An error, a dialog, a breach of the policy or a request outside the service fails the test.
 */
export function usePages() {
  let browser: Awaited<ReturnType<typeof launchBrowser>>
  beforeAll(async () => {
    browser = await launchBrowser()
  })
  afterAll(() => browser.close())

  return async function openPage({ env, prefix, path = '/', ...pageOptions } = {}) {
    const service = await startTestService(env)
    const base = prefix ? await proxyUnder(prefix, service.url) : service.url
    const page = await browser.newPage(pageOptions)
    const surprises = []
    page.on('pageerror', (error) => surprises.push(error.message))
    page.on('dialog', (dialog) => surprises.push(dialog.message()))
    page.on('request', (call) => call.url().startsWith(`${base}/`) || surprises.push(call.url()))
    page.on('console', (line) => /Policy|Trusted/.test(line.text()) && surprises.push(line.text()))
    onTestFinished(async () => {
      await page.close()
      expect(surprises).toEqual([])
    })
    await page.goto(base + path)
    return { service, page }
  }
}

/** Waits until the try-it page has `count` answers, and gives the newest one's card. */
export async function newestCard(page, count) {
  await page
    .locator('article:not([aria-busy])')
    .nth(count - 1)
    .waitFor()
  return page.locator('article').first()
}

async function proxyUnder(prefix, target) {
  const proxy = await startOrigin((req, res) => {
    if (!req.url.startsWith(`${prefix}/`)) return res.writeHead(404).end()
    const { method, headers } = req
    const forward = (reply) => reply.pipe(res.writeHead(reply.statusCode, reply.headers))
    req.pipe(request(target + req.url.slice(prefix.length), { method, headers }, forward))
  })
  return proxy.url + prefix
}
