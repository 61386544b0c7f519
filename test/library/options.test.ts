import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { ImgpeekError, sniff, sniffBlob, sniffFile, sniffStream } from '../../src/index.ts'
import { bytes, gif, zeros } from '../support/builders/index.ts'
import { scratchFolder } from '../support/net.ts'

const file = bytes(gif({ width: 30, height: 20, frames: 2 }), zeros(40_000))

function saved(name, content) {
  const path = join(scratchFolder(), name)
  writeFileSync(path, content)
  return path
}

function catchWarnings() {
  const spy = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => spy.mockRestore())
  return spy.mock.calls
}

const pieces = (content) => [content.subarray(0, 100), content.subarray(100)]

describe.each([
  ['sniff', async (content, options) => sniff(content, options)],
  ['sniffStream', (content, options) => sniffStream(Readable.from(pieces(content)), options)],
  ['sniffBlob', (content, options) => sniffBlob(new Blob([content]), options)],
  ['sniffFile', (content, options) => sniffFile(saved('image', content), options)],
])('%s', (name, read) => {
  test('answers when the rules hold, with what they and include ask for', async () => {
    const options = {
      allow: ['JPG', 'image/gif'],
      maxFrames: 2,
      matchDeclared: true,
      include: ['color'],
    }
    expect(await read(file, options)).toMatchObject({ frames: 2, color: { model: 'rgb' } })
    expect(await read(file, { maxBytes: file.length })).toMatchObject({ size: file.length })
  })

  test('rejects with every violation and the answer', async () => {
    const error = await read(file, { allow: ['jpg'], maxBytes: 50, maxWidth: 10 }).catch((e) => e)
    expect(error).toBeInstanceOf(ImgpeekError)
    expect(error).toMatchObject({ code: 'rejected', info: { width: 30 } })
    expect(error.violations).toEqual([
      { rule: 'allow', limit: ['jpeg'], actual: 'gif' },
      { rule: 'maxBytes', limit: 50, actual: file.length },
      { rule: 'maxWidth', limit: 10, actual: 30 },
    ])
  })

  test('holds filename and contentType against the bytes', async () => {
    const claim = (filename, contentType) =>
      read(file, { matchDeclared: true, filename, contentType })
    expect(await claim('a.GIF', null)).toMatchObject({ format: 'gif' })
    const { violations } = await claim('a.php', 'Image/PNG; q=1').catch((error) => error)
    expect(violations.map(({ limit }) => limit)).toEqual(['image/png', '.php'])
  })

  test('ignores undefined values, and keys that it does not know, of which it warns', async () => {
    const warnings = catchWarnings()
    const options = { [`label of ${name}`]: 'avatar', maxWidth: undefined }
    expect(await read(file, options)).toMatchObject({ width: 30 })
    expect(warnings).toEqual([[expect.stringContaining(`"label of ${name}"`)]])
  })

  test.each([
    [{ maxWidth: '10' }, 'maxWidth must be a whole number'],
    [{ maxBytes: Number.NaN }, 'maxBytes must be a whole number'],
    [{ maxFrames: -1 }, 'maxFrames must be a whole number'],
    [{ noLocation: 'true' }, 'noLocation must be true or false'],
    [{ allow: 'jpeg,png' }, 'allow must be an array'],
    [{ also: ['audio'] }, 'also has "audio", which is not video or raw'],
    [{ maxDuration: '60' }, 'maxDuration must be a number of seconds'],
    [{ minAspectRatio: [1] }, 'minAspectRatio must be width over height'],
    [{ codecs: [] }, 'codecs must name a codec'],
    [{ filename: 5 }, 'filename must be text'],
    [{ allow: [] }, 'allow must name a format'],
    [{ allow: ['jpeg', 'pgn'] }, 'allow has "pgn"'],
    [{ include: ['hasLocation'] }, 'include has "hasLocation", which is not one of metadata,'],
  ])('refuses %j', async (options, cause) => {
    const message = expect.stringContaining(cause)
    await expect(read(file, options)).rejects.toMatchObject({ code: 'invalid_request', message })
  })
})

test('matchDeclared holds a file’s name, and a blob’s type and name, against the bytes', async () => {
  const claims = (answer) => answer.catch(({ violations }) => violations.map(({ limit }) => limit))
  const rules = { matchDeclared: true }
  const upload = new File([file], 'a.php', { type: 'image/png' })
  expect(await claims(sniffFile(saved('a.png', file), rules))).toEqual(['.png'])
  expect(await claims(sniffBlob(upload, rules))).toEqual(['image/png', '.php'])
  const renamed = { ...rules, filename: 'a.gif', contentType: 'image/gif' }
  expect(await sniffFile(saved('upload.tmp', file), renamed)).toMatchObject({ format: 'gif' })
  expect(await sniffBlob(upload, renamed)).toMatchObject({ format: 'gif' })
})

test('misspelt options get one warning, which names the nearest ones', () => {
  const warnings = catchWarnings()
  for (const _ of [1, 2])
    sniff(file, { maxSize: 10, nolocation: true, min_width: 1, intact: false })
  expect(warnings).toEqual([
    [
      'imgpeek ignores options that it does not know: "maxSize" (the nearest is maxBytes), ' +
        '"nolocation" (the nearest is noLocation), "min_width" (the nearest is minWidth).',
    ],
  ])
})

test('keys without end do not bring warnings without end', () => {
  const warnings = catchWarnings()
  for (let count = 0; count < 300; count++) sniff(file, { [`key${count}`]: 1 })
  expect(warnings.length).toBeLessThanOrEqual(100)
})
