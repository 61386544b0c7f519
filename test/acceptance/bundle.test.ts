import { runInNewContext } from 'node:vm'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { expect, onTestFinished, test } from 'vitest'
import { sniff } from '../../src/sniff-entry.ts'
import { fixture, SAMPLES } from '../sniff/support/samples.ts'
import { launchBrowser } from '../support/browser.ts'
import { ROOT } from '../support/service.ts'

const MAX_GZIPPED_BYTES = 100 * 1024
const EVERYTHING = { detail: 'full', include: ['metadata', 'location', 'color', 'tags'] }

async function bundle(platform, entry = 'imgpeek/sniff', external = []) {
  const { outputFiles, metafile } = await build({
    stdin: { contents: `export * from '${entry}'`, resolveDir: ROOT },
    platform,
    external,
    bundle: true,
    minify: true,
    format: 'iife',
    globalName: 'imgpeek',
    metafile: true,
    write: false,
  })
  return { code: outputFiles[0].text, inputs: Object.keys(metafile.inputs) }
}

test.each(['browser', 'neutral'])(
  'a %s bundle is small, and holds nothing of Node',
  async (platform) => {
    const { code, inputs } = await bundle(platform)
    const packages = inputs.flatMap((path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? [])
    expect(new Set(packages)).toEqual(new Set(['fflate']))
    expect(code.match(/node:\w+|\brequire\(/g)).toBeNull()
    // cborg uses Buffer only where it exists, and the next test runs it without. It is part of the
    // build, so only the source can be bundled without it.
    const { code: rest } = await bundle(platform, './src/sniff-entry.ts', ['cborg'])
    expect(rest.match(/\b(Buffer|process)\.\w+|\bsetImmediate\(/g)).toBeNull()
    expect(gzipSync(code).length).toBeLessThan(MAX_GZIPPED_BYTES)
  },
)

test('it runs with no globals but the text codecs, which every edge runtime has', async () => {
  const { code } = await bundle('neutral')
  const [file, options] = [fixture('gzipped.svgz'), EVERYTHING]
  const answer = runInNewContext(`${code};imgpeek.sniff(file, options)`, {
    file,
    options,
    TextDecoder,
    TextEncoder,
  })
  expect(structuredClone(answer)).toEqual(sniff(file, options))
})

test('without Node, a misspelt option is reported on the console', async () => {
  const warnings = []
  runInNewContext(`${(await bundle('neutral')).code};imgpeek.sniff(file, { maxwidth: 1 })`, {
    file: fixture('rgb.png'),
    console: { warn: (message) => warnings.push(message) },
    TextDecoder,
    TextEncoder,
  })
  expect(warnings).toEqual([expect.stringContaining('"maxwidth" (the nearest is maxWidth)')])
})

test('in Node, a bundle of it holds neither the fetcher nor any package that is installed', async () => {
  const { inputs } = await bundle('node')
  expect(inputs).toContain('dist/chunks/sniffer.js')
  expect(inputs.filter((path) => /node_modules|undici|ioredis/.test(path))).toEqual([])
})

test('Chromium gives Node’s answers, and checks a file that a form was given', async () => {
  const browser = await launchBrowser()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  await page.setContent('<input type="file">')
  await page.addScriptTag({ content: (await bundle('browser')).code })

  for (const [name, file] of SAMPLES) {
    const answers = await page.evaluate(
      async ([base64, options]) => {
        const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0))
        const blob = new Blob([bytes])
        return [
          imgpeek.sniff(bytes, options),
          await imgpeek.sniffBlob(blob, options),
          await imgpeek.sniffStream(blob.stream(), { ...options, maxBytes: blob.size }),
        ]
      },
      [file.toString('base64'), EVERYTHING],
    )
    // Metadata in Brotli is read in Node alone.
    const expected = file.includes('brob')
      ? expect.objectContaining({ ...sniff(file), unread: expect.arrayContaining(['location']) })
      : sniff(file, EVERYTHING)
    expect(answers, name).toEqual([expected, expected, expected])
  }

  await page.setInputFiles('input', {
    name: 'a.gif',
    mimeType: 'image/png',
    buffer: fixture('rgb.png'),
  })
  const violations = await page.evaluate(() =>
    imgpeek
      .sniffBlob(document.querySelector('input').files[0], { maxWidth: 20, matchDeclared: true })
      .catch((error) => error.violations),
  )
  expect(violations).toEqual([
    { rule: 'maxWidth', limit: 20, actual: 21 },
    { rule: 'matchDeclared', limit: '.gif', actual: 'png' },
  ])
})
