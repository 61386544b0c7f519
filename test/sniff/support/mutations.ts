import { deepStrictEqual, ok } from 'node:assert'
import fc from 'fast-check'
import type { Detail } from '../../../src/sniff/info.ts'
import { seeking, streamed, whole } from './drivers.ts'
import { SAMPLES } from './samples.ts'

/** Lengths and offsets that parsers tend to get wrong, in both byte orders, and bits of syntax. */
const TROUBLE = [
  ...['00000000', '00000001', '01000000', '00000008', 'ffffffff', '7fffffff', 'ffffff7f'],
  ...['00003ffc', 'fc3f0000', '0000', 'ffff', 'ffd9', 'ffda', 'ffe1'],
]
  .map((hex) => Buffer.from(hex, 'hex'))
  .concat([...'<>"\'&#[]\n ', '<!--', '1e999', '-0'].map((text) => Buffer.from(text)))

const edit = fc.record({
  /** From the start, or from the end if negative: headers lie at one or the other. */
  at: fc.oneof(fc.nat(40), fc.nat(700), fc.integer({ min: -300, max: -1 })),
  kind: fc.constantFrom('overwrite', 'overwrite', 'overwrite', 'insert', 'remove', 'cut'),
  data: fc.oneof(fc.constantFrom(...TROUBLE), fc.uint8Array({ minLength: 1, maxLength: 2 })),
})

/** A sample, what to do to it, and how to deliver it. */
export const mutations = fc.record({
  name: fc.constantFrom(...SAMPLES.map(([name]) => name)),
  edits: fc.array(edit, { minLength: 1, maxLength: 4 }),
  lengths: fc.array(fc.integer({ min: 1, max: 600 }), { minLength: 1, maxLength: 4 }),
  detail: fc.constantFrom<Detail>('header', 'full'),
})

type Mutation = typeof mutations extends fc.Arbitrary<infer T> ? T : never

const FILES = new Map(SAMPLES)

function mutate({ name, edits }: Mutation): Buffer {
  return edits.reduce((file, { at, kind, data }) => {
    const start = at < 0 ? Math.max(0, file.length + at) : at % (file.length + 1)
    const before = file.subarray(0, start)
    if (kind === 'cut') return before
    const after = file.subarray(kind === 'insert' ? start : start + data.length)
    return Buffer.concat(kind === 'remove' ? [before, after] : [before, data, after])
  }, FILES.get(name) as Buffer)
}

/** Throws unless every source gives the same sound answer, or the same error of ours. */
export function checkMutation(mutation: Mutation): void {
  const { lengths, detail } = mutation
  const file = mutate(mutation)
  const outcome = whole(file, detail)
  deepStrictEqual(streamed(file, lengths, detail), outcome)
  deepStrictEqual(seeking(file, lengths[0] as number, detail), outcome)

  const { message, width, height, bitDepth = 1, frames = 1, dpi = { x: 1, y: 1 } } = outcome
  if (message !== undefined) {
    ok(/^[A-Z][ -~]+\.$/.test(message) && !/undefined|NaN/.test(message), message)
    return
  }
  for (const count of [width, height, bitDepth, frames]) {
    ok(Number.isSafeInteger(count) && (count as number) > 0, JSON.stringify(outcome))
  }
  ok(dpi.x > 0 && dpi.y > 0, JSON.stringify(outcome))
}
