// The policies that the guide to uploads gives, against the files that each must take or refuse.

import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { sniffBlob } from '../../src/index.ts'
import { RULE_NAMES } from '../../src/rules/rules.ts'
import { gif, png } from '../support/builders/index.ts'
import { startTestService } from '../support/service.ts'
import { examplesIn, read } from './markdown.ts'

const guide = read('docs/guides/uploads.md')
const { text: source } = examplesIn(guide).find(({ text }) => text.startsWith('// policies.mjs'))
const { POLICIES } = await import(`data:text/javascript,${encodeURIComponent(source)}`)

const bytesOf = (path) => readFileSync(new URL(`../../${path}`, import.meta.url))
const video = (name) => bytesOf(`test/fixtures/media/${name}`)
const svg = (attributes) => `<svg xmlns="http://www.w3.org/2000/svg" ${attributes}/>`
const PNG = png({ width: 30, height: 40 })

/** A WebM file whose header states this length. */
function lasting(seconds) {
  const file = video('clip.webm')
  const durationElement = Buffer.from('448988', 'hex')
  file.writeDoubleBE(seconds * 1000, file.indexOf(durationElement) + durationElement.length)
  return file
}

test.each([
  ['photo', 'a.png', 'image/png', [], PNG],
  ['photo', 'cut.png', 'image/png', ['maxFrames', 'intact'], PNG.subarray(0, -1)],
  ['photo', 'shell.php', 'image/png', ['matchDeclared'], PNG],
  ['photo', 'placed.jpg', 'image/jpeg', ['noLocation'], bytesOf('samples/photo.jpg')],
  ['photo', 'moving.gif', '', ['allow', 'maxFrames'], gif({ width: 3, height: 4, frames: 2 })],
  ['logo', 'icon.svg', 'image/svg+xml', [], svg('viewBox="0 0 24 24"')],
  ['logo', 'unsized.svg', 'image/svg+xml', [], svg('')],
  ['logo', 'banner.png', 'image/png', [], bytesOf('samples/banner.png')],
  ['logo', 'line.svg', 'image/svg+xml', ['maxAspectRatio'], svg('width="900" height="9"')],
  ['clip', 'a.mp4', 'video/mp4', [], video('clip.mp4')],
  ['clip', 'a.mov', 'video/quicktime', [], video('fragmented.mp4')],
  ['clip', 'blob', 'video/webm;codecs=vp8,opus', [], video('live.webm')],
  ['clip', 'blob', 'video/mp4;codecs=avc1,opus', ['matchDeclared'], video('live.webm')],
  ['clip', 'minute.webm', 'video/webm', [], lasting(60)],
  ['clip', 'long.webm', 'video/webm', ['maxDuration'], lasting(61)],
  ['clip', 'cut.webm', 'video/webm', ['intact'], video('clip.webm').subarray(0, -1)],
  ['clip', 'master.mkv', '', ['codecs'], video('prores.mkv')],
  ['clip', 'placed.mov', 'video/quicktime', ['noLocation'], video('turned.mov')],
])('as a %s, %s (%s) breaks %j', async (kind, name, type, broken, bytes) => {
  const file = new File([bytes], name, { type })
  const form = new FormData()
  form.append('file', file)
  const encoded = new Response(form)
  const service = await startTestService()
  const { body } = await service.upload(await encoded.arrayBuffer(), POLICIES[kind], {
    headers: Object.fromEntries(encoded.headers),
  })
  for (const outcome of [body, await sniffBlob(file, POLICIES[kind]).catch((error) => error)]) {
    const { code, violations = [] } = outcome
    expect(violations.map(({ rule }) => rule)).toEqual(broken)
    expect(code).toBe(broken.length > 0 ? 'rejected' : undefined)
  }
})

test.each(RULE_NAMES)('the guide has words for %s, and the page of rules explains it', (name) => {
  expect(guide).toMatch(new RegExp(`^  ${name}: \\(`, 'm'))
  expect(read('docs/rules.md')).toMatch(new RegExp(`^\\| [^|]*\`${name}\\b`, 'm'))
})
