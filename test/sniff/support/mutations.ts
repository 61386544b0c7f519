import { deepStrictEqual, ok } from 'node:assert'
import fc from 'fast-check'
import { type Detail, type ImageInfo, MEDIA_KINDS } from '../../../src/sniff/info.ts'
import { TOPICS } from '../../../src/sniff/parts.ts'
import type { ReadOptions } from '../../../src/sniff/read-options.ts'
import { METADATA_SAMPLES } from '../metadata/samples.ts'
import { type Outcome, seeking, streamed, whole } from './drivers.ts'
import { MEDIA_SAMPLES } from './media-samples.ts'
import { SAMPLES } from './samples.ts'

/** Lengths and offsets that parsers tend to get wrong, in both byte orders, and bits of syntax. */
const TROUBLE = [
  ...['00000000', '00000001', '01000000', '00000008', 'ffffffff', '7fffffff', 'ffffff7f'],
  ...['00003ffc', 'fc3f0000', '0000', 'ffff', 'ffd9', 'ffda', 'ffe1'],
]
  .map((hex) => Buffer.from(hex, 'hex'))
  .concat([...'<>"\'&#[]\n ', '<!--', '</', '/>', '1e999', '-0'].map((text) => Buffer.from(text)))

const edit = fc.record({
  /** From the start, or from the end if negative: headers lie at one or the other, blocks between. */
  at: fc.oneof(fc.nat(40), fc.nat(700), fc.nat(7000), fc.integer({ min: -300, max: -1 })),
  kind: fc.constantFrom('overwrite', 'overwrite', 'overwrite', 'insert', 'remove', 'cut'),
  data: fc.oneof(fc.constantFrom(...TROUBLE), fc.uint8Array({ minLength: 1, maxLength: 2 })),
})

const names = (samples: typeof SAMPLES) => fc.constantFrom(...samples.map(([name]) => name))

/** A sample, what to do to it, and how to deliver it. */
export const mutations = fc.record({
  name: fc.oneof(names(SAMPLES), names(METADATA_SAMPLES), names(MEDIA_SAMPLES)),
  edits: fc.array(edit, { minLength: 1, maxLength: 4 }),
  lengths: fc.array(fc.integer({ min: 1, max: 600 }), { minLength: 1, maxLength: 4 }),
  detail: fc.constantFrom<Detail>('header', 'full'),
  include: fc.oneof(fc.constant([]), fc.subarray([...TOPICS])),
  also: fc.oneof(fc.constant([...MEDIA_KINDS]), fc.subarray([...MEDIA_KINDS])),
})

type Mutation = typeof mutations extends fc.Arbitrary<infer T> ? T : never

const FILES = new Map([...SAMPLES, ...METADATA_SAMPLES, ...MEDIA_SAMPLES])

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
  const { lengths, detail, include, also } = mutation
  const file = mutate(mutation)
  const read = { detail, include, also }
  const outcome = whole(file, read)
  deepStrictEqual(seeking(file, lengths[0] as number, read), outcome)
  const fromStream = streamed(file, lengths, read)
  // Without full detail a stream keeps nothing to go back to, and says so. It may also follow two
  // offsets that lie far past the end before it learns that the file is cut.
  const mayBeOutOfReach = detail === 'header' || outcome.code !== undefined
  const isOutOfReach = mayBeOutOfReach && fromStream.message?.includes('already passed')
  if (!isOutOfReach) deepStrictEqual(fromStream, outcome)

  if (outcome.message !== undefined) {
    checkSentence(outcome.message)
    return
  }
  checkFacts(outcome)
  checkParts(file, read, outcome)
}

function checkSentence(text: string): void {
  ok(/^[A-Z][ -~]+\.$/.test(text) && !/undefined|NaN/.test(text), text)
}

function checkFacts(outcome: Outcome): void {
  const { width, height, bitDepth = 1, frames = 1, dpi = { x: 1, y: 1 }, damage } = outcome
  for (const count of [width, height, bitDepth, frames]) {
    ok(Number.isSafeInteger(count) && (count as number) > 0, JSON.stringify(outcome))
  }
  const { duration = 1 } = outcome
  ok(duration > 0 && Number.isFinite(duration), JSON.stringify(outcome))
  ok(dpi.x > 0 && dpi.y > 0, JSON.stringify(outcome))
  deepStrictEqual(damage !== undefined, outcome.complete === false)
  if (damage !== undefined) checkSentence(damage)
}

/** An answer without the parts that `read` does not ask for. */
function onlyAsked(info: ImageInfo, { include = [] }: ReadOptions): ImageInfo {
  const unread = info.unread?.filter((part) => include.includes(part))
  const asked = { ...info, unread: unread?.length ? unread : undefined }
  for (const topic of TOPICS) if (!include.includes(topic)) delete asked[topic]
  return asked as ImageInfo
}

/** What is asked for changes nothing else, and all of it survives being stored as JSON. */
function checkParts(file: Buffer, read: ReadOptions, outcome: Outcome): void {
  const everything = { detail: read.detail, include: TOPICS, also: MEDIA_KINDS }
  const all = whole(file, everything) as ImageInfo
  deepStrictEqual(JSON.parse(JSON.stringify(all)), all)
  deepStrictEqual(JSON.stringify(onlyAsked(all, read)), JSON.stringify(outcome))
  if (all.location) deepStrictEqual(all.hasLocation, true)
  if (all.unread?.includes('location')) ok(all.hasLocation !== false)
}
