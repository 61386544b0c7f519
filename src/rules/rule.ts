import type { ImageInfo } from '../sniff/info.ts'
import type { Declared } from './declared.ts'
import type { Option } from './option.ts'
import * as types from './value-types.ts'

/** What a rule is checked against. */
export interface Subject {
  readonly info: ImageInfo
  readonly declared: Declared
}

/** One row of `RULES`. A `Breach` is a violation without the rule's name. */
export interface Rule<Value = unknown, Breach = unknown> extends Option<Value> {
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

type LimitRule = Rule<number, { limit: number; actual: number | null }>

interface Limit extends Pick<Rule, 'argument' | 'help' | 'needsFullDetail'> {
  /** By default, a whole number. */
  type?: types.ValueType<number>
  /** The file's value, if it is known. */
  measure(info: ImageInfo): number | undefined
  /** What a message calls the value when it is not known. */
  noun?: string
}

export function atMost(row: Limit): LimitRule {
  return limitRule(row, (actual, limit) => actual <= limit)
}

export function atLeast(row: Limit): LimitRule {
  return limitRule(row, (actual, limit) => actual >= limit)
}

function limitRule(
  { measure, noun = 'a value', ...row }: Limit,
  isWithin: (actual: number, limit: number) => boolean,
): LimitRule {
  return {
    type: types.count,
    argument: 'N',
    ...row,
    breaches(limit, { info }) {
      const actual = measure(info) ?? null
      return actual !== null && isWithin(actual, limit) ? [] : [{ limit, actual }]
    },
    explain: ({ limit, actual }, name) =>
      `${name} is ${limit}, but it has ${actual ?? `${noun} that is not known`}`,
  }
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
