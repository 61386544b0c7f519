import { wholeNumber } from '../base/headers.ts'
import { quote } from '../base/text.ts'
import { CODEC_NAMES } from '../sniff/containers/video/video.ts'
import { aspectRatioOf } from './aspect-ratio.ts'
import { formatsAllowedBy } from './format-names.ts'

// The types that an option's value may have. They are written without zod, so that a program that
// only reads bytes or files does not load it.

/** Throws an error that names the option. `fault` is the rest of its sentence: "must be text". */
export type Fail = (fault: string) => never

export interface ValueType<Value> {
  /** A `switch` is a flag with no argument. A `list` takes commas, and may be repeated. */
  readonly form?: 'switch' | 'list'
  /** Converts the text of a query or a flag, for `check` to judge. By default it stays text. */
  fromText?(text: string): unknown
  /** Replaces `fromText` for a flag, where the command takes more than a query does. */
  fromFlag?(text: string, fail: Fail): unknown
  /** Gives the value in its normal form, or fails. */
  check(value: unknown, fail: Fail): Value
}

/** `True` and `1` are how Python and PHP write it. */
const BOOLEANS = new Map(Object.entries({ true: true, 1: true, false: false, 0: false }))

export const boolean: ValueType<boolean> = {
  form: 'switch',
  fromText: (text) => BOOLEANS.get(text.toLowerCase()),
  check: (value, fail) => (typeof value === 'boolean' ? value : fail('must be true or false')),
}

export const text: ValueType<string> = {
  check: (value, fail) => (typeof value === 'string' ? value : fail('must be text')),
}

/** `null` counts as not given, since that is how `Headers` gives a missing header. */
export const textOrNull: ValueType<string | null> = {
  check: (value, fail) => (value === null ? null : text.check(value, fail)),
}

export const count: ValueType<number> = {
  fromText: wholeNumber,
  check: (value, fail) => (isCount(value) ? value : fail('must be a whole number')),
}

const BYTE_UNITS = new Map(
  Object.entries({ b: 1, kb: 1e3, mb: 1e6, gb: 1e9, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 }),
)

/** As a flag it may have a unit, as in `5MB` or `1.5 GiB`. */
export const byteCount: ValueType<number> = {
  ...count,
  fromFlag(text, fail) {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/i.exec(text) ?? []
    const unitBytes = BYTE_UNITS.get(unit.toLowerCase())
    const bytes = unitBytes ? Math.round(Number(amount) * unitBytes) : wholeNumber(text)
    return bytes ?? fail('must be a whole number, or a size in kB, MB, GB, KiB, MiB or GiB')
  },
}

/** The longest delay that a timer takes. */
const MAX_TIMER_MS = 2 ** 31 - 1

export function milliseconds(min: number): ValueType<number> {
  return {
    fromText: wholeNumber,
    check: (value, fail) =>
      isCount(value) && value >= min && value <= MAX_TIMER_MS
        ? value
        : fail(`must be a whole number, from ${min} to ${MAX_TIMER_MS}`),
  }
}

export const seconds: ValueType<number> = {
  fromText: (text) => (/^(?:\d+|\d*\.\d+)$/.test(text) ? Number(text) : undefined),
  check: (value, fail) =>
    typeof value === 'number' && Number.isFinite(value) && value >= 0
      ? value
      : fail('must be a number of seconds, such as 60 or 2.5'),
}

export const aspectRatio: ValueType<number | string> = {
  check(value, fail) {
    const isReadable = typeof value === 'number' || typeof value === 'string'
    const ratio = isReadable ? aspectRatioOf(value) : Number.NaN
    return Number.isFinite(ratio) && ratio > 0
      ? (value as number | string)
      : fail('must be width over height, such as 1.5 or 3:2')
  },
}

/** What separates a table's cells. A tab is hard to type, so it may be written `tab` or `\t`. */
export const separator: ValueType<string> = {
  fromText: (text) => (/^(?:tab|\\t)$/i.test(text) ? '\t' : text),
  check: (value, fail) =>
    typeof value === 'string' && /^[^"\r\n]$/.test(value)
      ? value
      : fail('must be one character or "tab", and not a quote or a line break'),
}

export const abortSignal: ValueType<AbortSignal> = {
  check: (value, fail) => (value instanceof AbortSignal ? value : fail('must be an AbortSignal')),
}

export function oneOf<const Name extends string>(known: readonly Name[]): ValueType<Name> {
  return {
    check: (value, fail) =>
      known.find((name) => name === value) ?? fail(`must be ${either(known)}`),
  }
}

export function someOf<Name extends string>(known: readonly Name[]): ValueType<readonly Name[]> {
  return listOf(either(known), (given) => known.filter((name) => name === given))
}

/** Format ids, extensions or media types. The normal form has only ids. */
export const formats: ValueType<readonly string[]> = nonEmpty(
  'a format',
  // In a query, the unescaped plus of `svg+xml` arrives as a space.
  listOf('a known format', (name) => formatsAllowedBy(name.replace(/svg xml$/i, 'svg+xml'))),
)

export const codecs: ValueType<readonly string[]> = nonEmpty(
  'a codec',
  listOf(either(CODEC_NAMES), (given) =>
    CODEC_NAMES.filter((name) => name === given.toLowerCase()),
  ),
)

/** `resolve` gives the items that a name stands for: none if the name is unknown. */
function listOf<Item>(
  expected: string,
  resolve: (name: string) => readonly Item[],
): ValueType<readonly Item[]> {
  return {
    form: 'list',
    fromText: (text) => text.split(',').map((name) => name.trim()),
    check(value, fail) {
      if (!Array.isArray(value) || [...value].some((name) => typeof name !== 'string')) {
        return fail(`must be an array, each item ${expected}`)
      }
      const items = value.flatMap((name) => {
        const named = resolve(name)
        return named.length > 0 ? named : fail(`has ${quote(name)}, which is not ${expected}`)
      })
      return [...new Set(items)]
    },
  }
}

function nonEmpty<Item>(
  item: string,
  list: ValueType<readonly Item[]>,
): ValueType<readonly Item[]> {
  return {
    ...list,
    check(value, fail) {
      const items = list.check(value, fail)
      return items.length > 0 ? items : fail(`must name ${item}`)
    },
  }
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0
}

function either(names: readonly string[]): string {
  return names.length === 2 ? names.join(' or ') : `one of ${names.join(', ')}`
}
