import { describe, expect, test } from 'vitest'
import { metadataSuite } from '../../../scripts/conformance/metadata.ts'
import { PARTS, TOPICS } from '../../../src/sniff/parts.ts'
import { whole } from '../support/drivers.ts'
import { fixture, LINES, METADATA_SAMPLES } from './samples.ts'
import { answer, EVERYTHING } from './support.ts'

const misses = (line, outcome) => [...metadataSuite.mark(line, outcome).values()].filter(Boolean)

test.each(LINES)('$file gives what its encoder was told to write', (line) => {
  const outcome = answer(fixture(line.file))
  expect(misses(line, outcome)).toEqual([])
  expect(outcome.unread).toBeUndefined()
  expect(outcome.hasLocation).toBe('location.latitude' in line.expect)
})

test('the judge sees a wrong, a missing and an invented value', () => {
  const line = { file: 'a', expect: { 'metadata.iso': 100, 'metadata.make': 'A' } }
  expect(misses(line, { metadata: { iso: 101, lens: 'B' } })).toHaveLength(3)
})

describe.each(METADATA_SAMPLES)('%s', (_name, file) => {
  test('without include, no part is given', () => {
    const fields = Object.keys(whole(file, 'full'))
    expect(fields.filter((field) => [...TOPICS, 'unread'].includes(field))).toEqual([])
  })

  test('any prefix gives true values, and lists the parts that lack some', () => {
    const truth = whole(file, EVERYTHING)
    for (let length = 0; length < file.length; length += length < 1000 ? 7 : 211) {
      const cut = whole(file.subarray(0, length), EVERYTHING)
      if (cut.code) continue
      for (const part of PARTS) {
        if (!cut.unread?.includes(part))
          expect(cut[part], `${part} at ${length}`).toEqual(truth[part])
      }
      if (truth.location) expect(cut.hasLocation, `at ${length}`).not.toBe(false)
    }
  })
})
