import { expect, test } from 'vitest'
import { MEDIA_KINDS } from '../../../src/sniff/info.ts'
import type { ReadOptions } from '../../../src/sniff/read-options.ts'
import { bytes, type Part } from '../../support/builders/index.ts'
import { type Outcome, seeking, streamed, whole } from './drivers.ts'

export const WITH_ALSO: ReadOptions = { detail: 'header', also: MEDIA_KINDS }

/** A test for each file, from every source. A field expected to be `undefined` must be absent. */
export function mediaCases(
  table: Record<string, [Part, { [Key in keyof Outcome]?: unknown }]>,
  more: Partial<ReadOptions> = {},
): void {
  test.each(Object.entries(table))('%s', (_name, [parts, expected]) => {
    const file = bytes(parts)
    const read = { ...WITH_ALSO, ...more }
    const outcome: Record<string, unknown> = whole(file, read)
    const fields = ['message', 'unread', ...Object.keys(expected)].map((key) => [key, outcome[key]])
    expect(Object.fromEntries(fields)).toEqual(expected)
    const length = file.length > 100_000 ? 4093 : 61
    expect(streamed(file, [length], read)).toEqual(outcome)
    expect(seeking(file, length, read)).toEqual(outcome)
  })
}
