import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { FORMATS } from '../../src/sniff/catalog.ts'
import { TOPICS } from '../../src/sniff/parts.ts'
import { METADATA_SAMPLES } from './metadata/samples.ts'
import { seeking, streamed, whole } from './support/drivers.ts'
import { checkMutation, mutations } from './support/mutations.ts'
import { SAMPLES } from './support/samples.ts'

const SEED = 2024
const chunkings = fc.array(fc.integer({ min: 1, max: 5000 }), { minLength: 1, maxLength: 5 })

test('the samples cover all 35 formats', () => {
  const covered = new Set(SAMPLES.map(([, file]) => whole(file).format))
  expect([...covered].sort()).toEqual(FORMATS.map(({ id }) => id).sort())
  expect(covered.size).toBe(35)
})

describe.each(SAMPLES)('%s', (name, file) => {
  test.each(['header', 'full'] as const)('any source gives the same %s answer', (detail) => {
    const expected = whole(file, detail)
    expect(expected.code).toBeUndefined()
    for (const lengths of [[1], ...fc.sample(chunkings, { seed: SEED, numRuns: 5 })]) {
      expect(streamed(file, lengths, detail)).toEqual(expected)
      expect(seeking(file, lengths[0], detail)).toEqual(expected)
    }
  })

  test('any prefix gives the true size or says that it is too little', () => {
    const truth = whole(file)
    const wrong = []
    for (let length = 0; length < file.length; length += length < 600 ? 1 : 97) {
      const { code, format, width, height } = whole(file.subarray(0, length))
      if (code === 'truncated_image' || code === 'unsupported_format') continue
      const isTrue = width === truth.width && height === truth.height
      // A PNG is answered from its IHDR, though an eXIf chunk may follow.
      const isUnturned = name.endsWith('.png') && width === truth.storedWidth
      if (format !== truth.format || !(isTrue || isUnturned)) wrong.push({ length, code, width })
    }
    expect(wrong).toEqual([])
  })
})

test.each(METADATA_SAMPLES)('%s gives the same parts from any source', (_name, file) => {
  const read = { detail: 'full', include: TOPICS } as const
  const expected = whole(file, read)
  expect(expected).not.toHaveProperty('code')
  expect(expected).not.toHaveProperty('unread')
  for (const lengths of [[1], ...fc.sample(chunkings, { seed: SEED, numRuns: 3 })]) {
    expect(streamed(file, lengths, read)).toEqual(expected)
    expect(seeking(file, lengths[0], read)).toEqual(expected)
  }
})

test('a mutated file gives one sound answer, or one error of ours, from any source', () => {
  fc.assert(fc.property(mutations, checkMutation), { seed: SEED, numRuns: 4000, unbiased: true })
})
