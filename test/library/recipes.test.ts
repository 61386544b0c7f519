// The recipes of the guide to checking uploads, against a real server and a real disk.

import { once } from 'node:events'
import { createWriteStream, readdirSync, readFileSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { request } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { pipeline } from 'node:stream/promises'
import { describe, expect, test } from 'vitest'
import { ImgpeekError, sniffBlob, sniffStream } from '../../src/index.ts'
import { gif, png, pngChunk, zeros } from '../support/builders/index.ts'
import { eventually, scratchFolder } from '../support/net.ts'
import { startOrigin } from '../support/origin.ts'
import { ROOT } from '../support/service.ts'

async function storeChecked(upload, path, rules) {
  const stop = new AbortController()
  const checking = sniffStream(upload, rules)
  const storing = pipeline(upload, createWriteStream(path), { signal: stop.signal })
  try {
    const [info] = await Promise.all([checking, storing])
    return info
  } catch (error) {
    stop.abort()
    await storing.catch(() => {})
    await rm(path, { force: true })
    throw error
  }
}

const WORDS = {
  allow: ({ limit }) => `Use one of these formats: ${limit.join(', ').toUpperCase()}.`,
  maxBytes: ({ limit }) => `The file must be ${limit / 1e6} MB or smaller.`,
  maxPixels: ({ limit }) => `The image must be ${limit / 1e6} megapixels or smaller.`,
  minWidth: ({ limit }) => `The image must be at least ${limit} pixels wide.`,
  maxWidth: ({ limit }) => `The image must be at most ${limit} pixels wide.`,
  minHeight: ({ limit }) => `The image must be at least ${limit} pixels high.`,
  maxHeight: ({ limit }) => `The image must be at most ${limit} pixels high.`,
  maxFrames: ({ limit }) => (limit === 1 ? 'Use a still image.' : 'The animation is too long.'),
  matchDeclared: () => "The file's name or type does not match its content.",
  intact: () => 'The file may be damaged. Save it again.',
  noLocation: () => 'The photo may show where it was taken. Save it without its location.',
}

function inWords(error) {
  if (!(error instanceof ImgpeekError)) throw error
  switch (error.code) {
    case 'rejected':
      return [...new Set(error.violations.map((violation) => WORDS[violation.rule](violation)))]
    case 'unsupported_format':
      return ['This file is not an image that we can use.']
    case 'truncated_image':
    case 'corrupt_image':
      return ['The file is damaged. Save it again.']
    default:
      throw error
  }
}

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
    expect(await wordsFor(photo, { noLocation: true })).toEqual([WORDS.noLocation()])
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
