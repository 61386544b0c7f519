import { expect, test } from 'vitest'
import type { Detail } from '../../../src/sniff/info.ts'
import { bytes, type Part } from '../../support/builders/index.ts'
import { type Outcome, streamed, whole } from './drivers.ts'

type Expected = { [Key in keyof Outcome]?: unknown }

const failure = (code: string) => (cause: string) => ({
  code,
  message: expect.stringContaining(cause),
})

export const corrupt = failure('corrupt_image')
export const truncated = failure('truncated_image')
export const unsupported = failure('unsupported_format')
export const pastLimit = failure('read_limit')

export const damaged = (cause: string) => ({
  complete: false,
  damage: expect.stringContaining(cause),
  frames: undefined,
  trailingBytes: undefined,
})

/** A test for each file, whole and streamed. A field expected to be `undefined` must be absent. */
export function cases(table: Record<string, [Part, Expected]>, detail?: Detail): void {
  test.each(Object.entries(table))('%s', (_name, [parts, expected]) => {
    const file = bytes(parts)
    const outcome: Record<string, unknown> = whole(file, detail)
    const fields = ['message', ...Object.keys(expected)].map((key) => [key, outcome[key]])
    expect(Object.fromEntries(fields)).toEqual(expected)
    expect(streamed(file, file.length > 100_000 ? [4093] : [7], detail)).toEqual(outcome)
  })
}

/** A copy of `file` with `parts` written over it from `at`. */
export function patched(file: Buffer, at: number, ...parts: Part[]): Buffer {
  const patch = bytes(parts)
  return bytes(file.subarray(0, at), patch, file.subarray(at + patch.length))
}

export function repeated(part: Part, times: number): Buffer {
  const one = bytes(part)
  return Buffer.alloc(one.length * times, one)
}
