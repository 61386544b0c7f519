// What only the build decides: what is loaded when, and that there is one copy of it.

import { expect, test } from 'vitest'
import * as source from '../../src/index.ts'
import { succeed } from '../support/package.ts'
import { ROOT } from '../support/service.ts'

/** Runs a module that can import and require the package, and gives the value that it returns. */
async function resultOf(body) {
  const program = `
    import { createRequire } from 'node:module'
    const require = createRequire(process.cwd() + '/')
    console.log(JSON.stringify(await (async () => { ${body} })()))`
  return JSON.parse(await succeed(ROOT, process.execPath, '--input-type=module', '-e', program))
}

test('import and require give the same exports, and both entries one ImgpeekError', async () => {
  const shared = await resultOf(`
    const [imported, required] = [await import('imgpeek'), require('imgpeek')]
    const entries = [imported, required, await import('imgpeek/sniff'), require('imgpeek/sniff')]
    return {
      names: Object.keys(required).filter((name) => imported[name] === required[name]).sort(),
      errorClasses: new Set(entries.map((entry) => entry.ImgpeekError)).size,
    }`)
  expect(shared).toEqual({ names: Object.keys(source).sort(), errorClasses: 1 })
})

test('the fetcher and its packages are loaded by createProber, and not before', async () => {
  const { before, after } = await resultOf(`
    const { createProber, sniffFile } = require('imgpeek')
    await sniffFile('samples/photo.jpg', { include: ['metadata'], maxWidth: 9999 })
    const before = Object.keys(require.cache)
    await createProber().close()
    return { before, after: Object.keys(require.cache) }`)
  for (const heavy of [/chunks.undici/, /chunks.ioredis/, /node_modules.zod/]) {
    expect(before).not.toContainEqual(expect.stringMatching(heavy))
    expect(after).toContainEqual(expect.stringMatching(heavy))
  }
})

test('createProber throws at once for a bad option, with a stack that names its functions', async () => {
  const thrown = await resultOf(`
    const { createProber, ImgpeekError } = await import('imgpeek')
    try {
      createProber({ timeoutMs: 'soon' })
    } catch (error) {
      return { code: error instanceof ImgpeekError && error.code, stack: error.stack }
    }`)
  expect(thrown).toEqual({
    code: 'invalid_request',
    stack: expect.stringMatching(
      /^ImgpeekError: timeoutMs.*\breadProberOptions .*\bcreateProber /s,
    ),
  })
})
