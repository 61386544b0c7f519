import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { sniff } from '../../src/library/sniff.ts'
import { FORMATS } from '../../src/sniff/catalog.ts'
import { fixture, MANIFEST } from './support/samples.ts'

test.each(MANIFEST)('$file is what its encoder was told to write', ({ file, ...expected }) => {
  const { frames: _frames, complete: _complete, trailingBytes: _trailing, ...inHeader } = expected
  expect(sniff(fixture(file))).toMatchObject(inHeader)
  expect(sniff(fixture(file), { detail: 'full' })).toMatchObject(expected)
  expect(FORMATS.find(({ id }) => id === expected.format)?.extensions).toContain(file.split('.')[1])
})

test('an answer holds what is known and nothing else', () => {
  const file = fixture('turned.jpg')
  expect(sniff(file)).toStrictEqual({
    format: 'jpeg',
    mime: 'image/jpeg',
    width: 13,
    height: 21,
    storedWidth: 21,
    storedHeight: 13,
    orientation: 6,
    animated: false,
    alpha: false,
    progressive: true,
    bitDepth: 8,
    dpi: { x: 300, y: 150 },
    size: file.length,
  })
})

test('the manual has a row for every format', () => {
  const manual = readFileSync(new URL('../../docs/formats.md', import.meta.url), 'utf8')
  const table = manual.slice(0, manual.indexOf('## Optional facts'))
  expect(FORMATS.filter(({ id }) => !table.includes(`\`${id}\``))).toEqual([])
})
