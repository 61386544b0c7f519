import { describe, expect, test } from 'vitest'
import { LookBehind } from '../../../src/sniff/look-behind.ts'
import {
  BUDGETS,
  MAX_BLOCK_BYTES,
  MAX_PART_BYTES,
  MAX_VALUE_BYTES,
} from '../../../src/sniff/metadata/limits.ts'
import { png, pngChunk, zeros } from '../../support/builders/index.ts'
import { repeated } from '../support/cases.ts'
import { pngWith, rawProfile, SIZE, tEXt, titled, xmp, xmpChunk, zTXt } from './builders.ts'
import { answer, answers } from './support.ts'

const good = tEXt('Title', 'A')
const metadata = { title: 'A' }
const ofXmp = { metadata, unread: ['metadata', 'location', 'tags'], hasLocation: undefined }

describe('past a limit, the rest is still given', () => {
  answers({
    'a compressed bomb': [pngWith(xmpChunk(zeros(MAX_BLOCK_BYTES + 1)), zTXt('Title', 'A')), ofXmp],
    'a long block': [
      pngWith(tEXt('XML:com.adobe.xmp', [titled('B'), zeros(MAX_BLOCK_BYTES)]), good),
      ofXmp,
    ],
    'deep XML': [pngWith(xmpChunk(xmp('<a:b>'.repeat(10_000))), good), ofXmp],
    'many elements': [pngWith(xmpChunk(xmp('<a:b/>'.repeat(BUDGETS.nodes))), good), ofXmp],
    'many references': [pngWith(xmpChunk(titled('&lt;'.repeat(BUDGETS.nodes))), good), ofXmp],
    'many datasets': [
      pngWith(good, rawProfile('iptc', repeated([0x1c, 2, 25, 0, 0], BUDGETS.entries + 1))),
      { metadata, unread: ['metadata', 'tags'] },
    ],
    'a long text': [
      pngWith(zTXt('workflow', 'x'.repeat(MAX_VALUE_BYTES + 1)), good),
      { metadata, unread: ['tags'], hasLocation: false },
    ],
    'a long caption': [
      pngWith(xmpChunk(xmp('', `dc:description="${'夕'.repeat(MAX_VALUE_BYTES / 2)}"`)), good),
      { metadata, unread: ['metadata', 'tags'] },
    ],
    'many blocks': [
      png({ ...SIZE, before: [good, repeated(tEXt('a', 'b'), 1000)] }),
      { metadata, unread: ['metadata', 'location', 'color', 'tags'] },
    ],
    'many broken blocks': [
      png({ ...SIZE, before: [good, repeated(pngChunk('iCCP'), 101)] }),
      { metadata, unread: ['metadata', 'location', 'color', 'tags'] },
    ],
  })
})

test('a part is bounded as it is written', () => {
  const texts = Array.from({ length: 40 }, (_, i) => zTXt(`key ${i}`, '\x01'.repeat(10_000)))
  const { tags, unread } = answer(pngWith(texts))
  expect(unread).toEqual(['tags'])
  expect(JSON.stringify(tags).length).toBeGreaterThan(MAX_PART_BYTES / 2)
  expect(JSON.stringify(tags).length).toBeLessThan(MAX_PART_BYTES)
})

test('the look-behind keeps the start and the recent past, and lets go of the middle', () => {
  const kept = new LookBehind(20_000)
  for (let offset = 0; offset < 100_000; offset += 100) kept.add(offset, zeros(100), offset)
  const has = (offset: number) => kept.recall(offset, 1) !== undefined
  expect([0, 19_999, 30_000, 70_000, 80_000, 99_999].map(has)).toEqual([
    true,
    true,
    false,
    false,
    true,
    true,
  ])
})
