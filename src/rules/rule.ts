import type { ImageInfo, MediaKind } from '../sniff/info.ts'
import type { Declared } from './declared.ts'
import type { Option } from './option.ts'
import * as types from './value-types.ts'

/** What a rule is checked against. */
export interface Subject {
  readonly info: ImageInfo
  readonly declared: Declared
  /** The formats that the rule `allow` names, if it is set. */
  readonly allowed: readonly string[] | undefined
}

/** One row of `RULES`. A `Breach` is a violation without the rule's name. */
export interface Rule<Value = unknown, Breach = unknown> extends Option<Value> {
  /** The only kind of file that it is about. Any other passes. */
  readonly onlyFor?: MediaKind
  /** Whether it can be checked only with full detail. */
  readonly needsFullDetail?: boolean
  /** Empty if the file keeps the rule. It is not called for a switch that is off. */
  breaches(value: Value, subject: Subject): Breach[]
  /** A breach in words, for the error's message. */
  explain(breach: Breach, name: string): string
}

/** Lets the compiler infer a row's types. */
export function rule<Value, Breach>(row: Rule<Value, Breach>): Rule<Value, Breach> {
  return row
}

type LimitRule<Value> = Rule<Value, { limit: number; actual: number | null }>

interface Limit<Value> extends Omit<Rule<Value>, 'breaches' | 'explain'> {
  /** The limit as a number, if a caller may write it in another way. */
  toNumber?(value: Value): number
  /** The file's value, if it is known. */
  measure(info: ImageInfo): number | undefined
  /** Whether the file passes without being measured. */
  isExempt?(subject: Subject): boolean
  /** What a message calls the value when it is not known. */
  noun?: string
}

export function atMost<Value>(row: Limit<Value>): LimitRule<Value> {
  return limitRule(row, (actual, limit) => actual <= limit)
}

export function atLeast<Value>(row: Limit<Value>): LimitRule<Value> {
  return limitRule(row, (actual, limit) => actual >= limit)
}

function limitRule<Value>(
  { toNumber = Number, measure, isExempt, noun = 'a value', ...row }: Limit<Value>,
  isWithin: (actual: number, limit: number) => boolean,
): LimitRule<Value> {
  return {
    argument: 'N',
    ...row,
    breaches(value, subject) {
      if (isExempt?.(subject)) return []
      const limit = toNumber(value)
      const actual = measure(subject.info) ?? null
      return actual !== null && isWithin(actual, limit) ? [] : [{ limit, actual }]
    },
    explain({ limit, actual }, name) {
      const found = actual === null ? `${noun} that is not known` : rounded(actual)
      return `${name} is ${rounded(limit)}, but it has ${found}`
    },
  }
}

/** Keeps a ratio such as 4:3 short in a message. */
function rounded(value: number): number {
  return Number(value.toFixed(6))
}

interface Requirement extends Pick<Rule, 'help' | 'needsFullDetail'> {
  /** `undefined` if that is not known. */
  isMet(info: ImageInfo): boolean | undefined
  ifBroken: string
  ifUnknown: string
}

/** A rule that is on or off. */
export function requirement({
  isMet,
  ifBroken,
  ifUnknown,
  ...row
}: Requirement): Rule<boolean, { limit: true; actual: false | null }> {
  return {
    type: types.boolean,
    ...row,
    breaches(_isOn, { info }) {
      const actual = isMet(info) ?? null
      return actual === true ? [] : [{ limit: true, actual }]
    },
    explain: ({ actual }) => (actual === null ? ifUnknown : ifBroken),
  }
}
