import { brotliCompressSync, gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { Sniffer } from '../../src/sniff/sniffer.ts'
import { endPaced, pushPaced } from '../../src/sources/paced.ts'
import { box, bytes, pngChunk, zeros } from '../support/builders/index.ts'
import * as build from './metadata/builders.ts'
import { GPS, jpegWith, MAKE, pngWith, withExif } from './metadata/builders.ts'
import { EVERYTHING } from './metadata/support.ts'

const svg = (content) => `<svg xmlns="http://www.w3.org/2000/svg">${content}</svg>`
const image = (base64) => `<image href="data:image/png;base64,${base64}"/>`
const embedded = (file) => image(file.toString('base64'))
const located = embedded(withExif(GPS))
const long = pngWith(pngChunk('abCd', zeros(1_000_000)), pngChunk('eXIf', build.exif(GPS)))
const manyPictures = gzipSync(svg(embedded(pngWith()).repeat(500) + located))

/** How often the parsers pause in a file that comes as one chunk, and the answer. */
function run(file, read = EVERYTHING) {
  const sniffer = new Sniffer(read)
  sniffer.expectSize(file.length)
  sniffer.accept(0, file)
  let pauses = 0
  while (sniffer.runToPause()) pauses++
  return { pauses, info: sniffer.answer() }
}

test.each(
  Object.entries({
    'many pictures in an SVGZ': manyPictures,
    'a long picture in an SVGZ': gzipSync(svg(embedded(long))),
    'a picture whose escapes cross the steps': gzipSync(
      svg(image(long.toString('base64').replace(/.{37}/g, '$&&#x0000a;%0A\\n'))),
    ),
    'an SVGZ in UTF-16': gzipSync(Buffer.from(svg(' '.repeat(500_000) + located), 'utf16le')),
    'many words to look into': Buffer.from(svg('maps'.repeat(1000) + located)),
    'many short compressed texts': pngWith(
      Array(50).fill(build.zTXt('Comment', ' '.repeat(30_000))),
      build.rawProfile('exif', build.exif(GPS)),
    ),
    'a Brotli box': bytes(
      jpegWith(),
      box('brob', 'Exif', brotliCompressSync(bytes(zeros(1_000_000), build.exif(GPS)))),
    ),
  }),
)('the search pauses in %s, and still finds the place at its end', (_name, file) => {
  const { pauses, info } = run(file)
  expect(pauses).toBeGreaterThan(10)
  expect(info.hasLocation).toBe(true)
})

test('the parser of the size pauses in a long gzipped prolog', () => {
  const { pauses, info } = run(gzipSync('<!---->'.repeat(150_000) + svg('')), { detail: 'header' })
  expect(pauses).toBeGreaterThan(10)
  expect(info.format).toBe('svg')
})

test.each([withExif(MAKE), pngWith(build.xmpChunk(build.titled('A'))), gzipSync(svg(''))])(
  'an ordinary file is answered without a promise (%#)',
  (file) => {
    const sniffer = new Sniffer(EVERYTHING)
    expect(pushPaced(sniffer, 0, file) ?? endPaced(sniffer, file.length)).toMatchObject({
      hasLocation: false,
    })
  },
)

async function sniffPaced(file) {
  const sniffer = new Sniffer(EVERYTHING)
  return (await pushPaced(sniffer, 0, file)) ?? endPaced(sniffer, file.length)
}

test('other work runs while files are unpacked one at a time, and a failure stops no other', async () => {
  const events = []
  setImmediate(() => events.push('other work'))
  const files = [gzipSync(Buffer.alloc(20_000_000, ' ')), manyPictures]
  await Promise.all(
    files.map((file) =>
      sniffPaced(file).then(
        (info) => events.push(info.hasLocation),
        (error) => events.push(error.code),
      ),
    ),
  )
  expect(events[0]).toBe('other work')
  expect(events.slice(1).sort()).toEqual(['read_limit', true])
})
