// The recipes of the guide to checking uploads, against a real server and a real disk.

import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { examplesIn, read } from '../docs/markdown.ts'
import { gif, png, pngChunk, zeros } from '../support/builders/index.ts'
import { eventually, scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { ROOT } from '../support/service.ts'

/** Imports the guide's example of that name, which also hands on the package's `sniffBlob`. */
function importRecipe(name) {
  const examples = examplesIn(read('docs/guides/uploads.md'))
  const { text } = examples.find((example) => example.text.startsWith(`// ${name}\n`))
  const code = `${text}export { sniffBlob } from 'imgpeek'`.replaceAll(
    "'imgpeek'",
    JSON.stringify(pathToFileURL(join(ROOT, 'dist/index.js'))),
  )
  return import(`data:text/javascript;base64,${Buffer.from(code).toString('base64')}`)
}

const { storeChecked } = await importRecipe('store-checked.mjs')
const { inWords, sniffBlob } = await importRecipe('in-words.mjs')

describe('checking an upload while it is being stored', () => {
  const LARGE = png({ width: 300, height: 200, after: pngChunk('paDd', zeros(6_000_000)) })

  async function startUpload(rules) {
    const folder = scratchFolder()
    const outcomes = []
    const server = await startOrigin(async (req, res) => {
      const outcome = await storeChecked(req, join(folder, 'upload'), rules).catch((error) => error)
      outcomes.push(outcome)
      res.end(JSON.stringify({ width: outcome.width, code: outcome.code }))
    })
    const upload = request(server.url, { method: 'POST' }).on('error', () => {})
    const answer = async () => json((await once(upload, 'response'))[0])
    return { folder, outcomes, upload, answer }
  }

  test.each([{}, { intact: true, maxBytes: 7e6 }])('with %j stores all of it', async (rules) => {
    const { folder, upload, answer } = await startUpload(rules)
    upload.end(LARGE)
    expect(await answer()).toEqual({ width: 300 })
    expect(readFileSync(join(folder, 'upload')).equals(LARGE)).toBe(true)
  })

  test('refuses from the header, before the upload has ended, and keeps nothing', async () => {
    const { folder, upload, answer } = await startUpload({ maxWidth: 100 })
    upload.write(LARGE.subarray(0, 20_000))
    upload.write(LARGE.subarray(20_000, -1))
    expect(await answer()).toEqual({ code: 'rejected' })
    expect(readdirSync(folder)).toEqual([])
    upload.destroy()
  })

  test('keeps nothing of a file that proves to be cut short', async () => {
    const { folder, upload, answer } = await startUpload({ intact: true })
    upload.end(LARGE.subarray(0, -5))
    expect(await answer()).toEqual({ code: 'rejected' })
    expect(readdirSync(folder)).toEqual([])
  })

  test('keeps nothing when the sender hangs up', async () => {
    const { folder, outcomes, upload } = await startUpload({})
    upload.write(LARGE.subarray(0, 100_000))
    await eventually(() => expect(readdirSync(folder)).toEqual(['upload']))
    upload.destroy()
    await eventually(() => expect(outcomes).toMatchObject([{ code: 'ECONNRESET' }]))
    expect(readdirSync(folder)).toEqual([])
  })
})

describe('turning a refusal into words', () => {
  const wordsFor = (content, rules) =>
    sniffBlob(new File([content], 'a.png', { type: 'image/png' }), rules).catch(inWords)

  test('gives one sentence for each broken rule', async () => {
    const file = gif({ width: 3000, height: 2000, frames: 2 })
    const rules = { allow: ['jpg', 'png'], maxPixels: 4e6, maxFrames: 1, matchDeclared: true }
    expect(await wordsFor(file, rules)).toEqual([
      'Use one of these formats: JPEG, PNG.',
      'The image must be 4 megapixels or smaller.',
      'Use a still image.',
      "The file's name or type does not match its content.",
    ])
    const photo = readFileSync(join(ROOT, 'samples/photo.jpg'))
    expect(await wordsFor(photo, { noLocation: true })).toEqual([
      expect.stringContaining('location'),
    ])
  })

  test('has words for a file that gives no answer, but none for a mistake of the program', async () => {
    const file = png({ width: 3, height: 2 })
    expect(await wordsFor('%PDF-1.7\n', {})).toEqual(['This file is not an image that we can use.'])
    expect(await wordsFor(file.subarray(0, 18), {})).toEqual([
      'The file is damaged. Save it again.',
    ])
    await expect(wordsFor(file, { maxWidth: '1' })).rejects.toMatchObject({
      code: 'invalid_request',
    })
  })
})
