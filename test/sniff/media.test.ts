import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { sniff } from '../../src/library/sniff.ts'
import { formatsFor, kindOf, MEDIA_FORMATS } from '../../src/sniff/catalog.ts'
import { MEDIA_KINDS } from '../../src/sniff/info.ts'
import { TOPICS } from '../../src/sniff/parts.ts'
import { Sniffer } from '../../src/sniff/sniffer.ts'
import {
  box,
  bytes,
  cluster,
  ebmlHeader,
  ftyp,
  ispe,
  meta,
  mp4,
  openElement,
  soundTrak,
  trackEntry,
  tracks,
  videoEntry,
  webm,
  zeros,
} from '../support/builders/index.ts'
import { repeated } from './support/cases.ts'
import { seeking, streamed, whole } from './support/drivers.ts'
import { WITH_ALSO } from './support/media-cases.ts'
import { MEDIA_SAMPLES, VIDEO_MANIFEST } from './support/media-samples.ts'
import { fixture, SAMPLES } from './support/samples.ts'

function errorOf(file, options) {
  try {
    sniff(file, options)
  } catch (error) {
    return error.toJSON()
  }
  throw new Error('The file was accepted.')
}

test.each(VIDEO_MANIFEST)('$file is what FFmpeg was told to write', ({ file, ...expected }) => {
  const info = sniff(fixture(`media/${file}`), { also: ['video'], include: ['location', 'color'] })
  const fields = Object.keys(expected).map((name) => [name, info[name] ?? null])
  expect(Object.fromEntries(fields)).toEqual(expected)
})

test('the samples, the list and the manual cover every format that also adds', () => {
  const ids = MEDIA_FORMATS.map(({ id }) => id)
  const covered = new Set(MEDIA_SAMPLES.map(([, file]) => whole(file, WITH_ALSO).format))
  expect([...covered].sort()).toEqual(ids.toSorted())
  expect([[], ['video'], ['raw'], MEDIA_KINDS].map((also) => formatsFor(also).length)).toEqual([
    35, 40, 42, 47,
  ])
  const manual = readFileSync(new URL('../../docs/formats.md', import.meta.url), 'utf8')
  expect(ids.filter((id) => !manual.includes(`\`${id}\``))).toEqual([])
})

describe.each(MEDIA_SAMPLES)('%s', (name, file) => {
  const truth = whole(file, WITH_ALSO)
  const kind = kindOf(truth.format)

  test('is refused unless its kind is asked for', () => {
    const refusal = errorOf(file)
    expect(refusal).toMatchObject({
      code: 'unsupported_format',
      detected: truth.mime,
      message: expect.stringContaining(`also=${kind}`),
    })
    expect(errorOf(file, { also: MEDIA_KINDS.filter((each) => each !== kind) })).toEqual(refusal)
    expect(errorOf(file, { allow: ['tiff'] })).toEqual(refusal)
    expect(sniff(file, { also: [kind] }).format).toBe(truth.format)
  })

  test('is read when allow names it, and not passed as a TIFF', () => {
    expect(sniff(file, { allow: [truth.mime] }).format).toBe(name.split('.')[1])
    expect(errorOf(file, { also: MEDIA_KINDS, allow: ['tiff'] }).code).toBe('rejected')
  })

  test.each([{}, { detail: 'full', include: TOPICS }])(
    'any source gives the same for %j',
    (more) => {
      const read = { ...WITH_ALSO, ...more }
      const expected = whole(file, read)
      expect(expected).not.toHaveProperty('code')
      expect(expected).not.toHaveProperty('unread')
      for (const length of [file.length > 20_000 ? 7 : 1, 509, 5000]) {
        expect(streamed(file, [length], read)).toEqual(expected)
        expect(seeking(file, length, read)).toEqual(expected)
      }
    },
  )

  test('any prefix gives the true size or says that it is too little', () => {
    const wrong = []
    for (let length = 0; length < file.length; length += file.length > 20_000 ? 97 : 3) {
      const { code, width, height } = whole(file.subarray(0, length), WITH_ALSO)
      if (code === 'truncated_image' || code === 'unsupported_format') continue
      if (width !== truth.width || height !== truth.height) wrong.push({ length, code, width })
    }
    expect(wrong).toEqual([])
  })
})

test.each(SAMPLES)('also changes neither the answer nor the ranges of %s', (_name, file) => {
  const [plain, asked] = [[], []]
  const expected = seeking(file, 'as an origin', 'header', plain)
  expect(seeking(file, 'as an origin', WITH_ALSO, asked)).toEqual(expected)
  expect(asked).toEqual(plain)
})

test.each([
  ['application/pdf', '%PDF-1.7\n'],
  ['text/html', '<!doctype html><title>'],
  ['application/xml', '<?xml version="1.0"?><Error>'],
  ['application/json', '{"error": 404}'],
  ['application/zip', ['PK\x03\x04', zeros(30)]],
  ['audio/mpeg', ['ID3\x04', zeros(30)]],
  ['audio/mp4', mp4(soundTrak())],
  ['audio/webm', webm(tracks(trackEntry(2)), cluster())],
  ['video/x-msvideo', ['RIFF', zeros(4), 'AVI ', zeros(30)]],
  ['image/x-olympus-orf', ['IIRO', zeros(30)]],
  ['text/plain', 'Not found'],
  [undefined, zeros(100)],
])('a refusal has detected %s', (detected, parts) => {
  const error = errorOf(bytes(parts), { also: MEDIA_KINDS })
  expect([error.code, error.detected]).toEqual(['unsupported_format', detected])
})

test('a file with an audio brand is not said to need also', () => {
  expect(errorOf(ftyp('M4A '))).toMatchObject({
    detected: 'audio/mp4',
    message: expect.not.stringContaining('also'),
  })
})

test.each([
  [
    'boxes',
    bytes(
      ftyp('heic'),
      meta({ items: [[ispe({ width: 2, height: 2 })]], boxes: [repeated(box('free'), 50_000)] }),
    ),
  ],
  [
    'elements',
    bytes(
      ebmlHeader(),
      openElement('18538067', tracks(videoEntry(), repeated('\xec\x80', 50_000))),
    ),
  ],
])('a stream that stalls after 50,000 tiny %s reports the memory that they take', (_name, file) => {
  const sniffer = new Sniffer({ ...WITH_ALSO, detail: 'full' })
  expect(sniffer.push(0, file)).toBeUndefined()
  expect(sniffer.heldBytes).toBeGreaterThan(50_000 * 64)
})
