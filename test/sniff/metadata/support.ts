import { expect, test } from 'vitest'
import { TOPICS } from '../../../src/sniff/parts.ts'
import type { ReadOptions } from '../../../src/sniff/read-options.ts'
import { bytes, type Part } from '../../support/builders/index.ts'
import { type Outcome, seeking, streamed, whole } from '../support/drivers.ts'

export const EVERYTHING: ReadOptions = { detail: 'header', include: TOPICS }

/** What every source gives for a file. */
export function answer(parts: Part, read = EVERYTHING): Outcome {
  const file = bytes(parts)
  const outcome = whole(file, read)
  const length = file.length > 100_000 ? 4093 : 61
  expect(streamed(file, [length], read)).toEqual(outcome)
  expect(seeking(file, length, read)).toEqual(outcome)
  return outcome
}

/** A test for each file. The named fields must be just so, and nothing `unread` unless named. */
export function answers(table: Record<string, [Part, { [Key in keyof Outcome]?: unknown }]>): void {
  test.each(Object.entries(table))('%s', (_name, [parts, expected]) => {
    const outcome = answer(parts)
    const fields = ['message', 'unread', ...Object.keys(expected)].map((key) => [key, outcome[key]])
    expect(Object.fromEntries(fields)).toEqual(expected)
  })
}
