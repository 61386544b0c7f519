import { expect, test } from 'vitest'
import { judge, readOptionsFor } from '../../src/rules/judge.ts'

const info = { format: 'jpeg', width: 30, height: 40 }
const judged = (fields, rules) => judge({ result: { ...info, ...fields }, declared: {} }, rules)

test.each([
  [{}, { detail: 'header' }],
  [{ intact: false, noLocation: false, include: [] }, { detail: 'header' }],
  [{ intact: true, detail: 'header' }, { detail: 'full' }],
  [{ maxDuration: 60, codecs: ['vp9'] }, { detail: 'header' }],
  [
    { maxDuration: 60, also: ['raw'] },
    { detail: 'header', also: ['raw'] },
  ],
  [
    { maxDuration: 60, allow: ['webm'] },
    { detail: 'full', also: ['video'] },
  ],
  [{ maxFrames: 0 }, { detail: 'full' }],
  [{ include: ['tags', 'color', 'tags'] }, { detail: 'header', include: ['color', 'tags'] }],
  [{ noLocation: true }, { detail: 'header', include: ['hasLocation'] }],
  [
    { also: ['raw'], allow: ['png', 'mp4'] },
    { detail: 'header', also: ['video', 'raw'] },
  ],
  [{ also: [], allow: ['tiff'] }, { detail: 'header' }],
])('%j reads %j', (options, read) => expect(readOptionsFor(options)).toStrictEqual(read))

test('what was read for noLocation is in no answer and no rejection', () => {
  expect(judged({ hasLocation: false }, { noLocation: true })).toStrictEqual(info)
  const rejection = judged({ hasLocation: true }, { noLocation: true })
  expect(rejection.violations).toEqual([{ rule: 'noLocation', limit: true, actual: false }])
  expect(rejection.info).toStrictEqual(info)
})

test('a rejection repeats the damage', () => {
  const damage = 'The file ends after 9 bytes, inside frame 2.'
  expect(judged({ complete: false, damage }, { intact: true }).message).toContain(damage)
})
