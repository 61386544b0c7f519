import { ImgpeekError } from '../base/errors.ts'
import type { ImageInfo, SniffOptions } from '../sniff/info.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import type { Declared } from './declared.ts'
import { explain, type Rules, type Violation, violationsOf } from './rules.ts'

/** What an input turned out to be, and what it claimed to be. */
export interface Answer {
  readonly result: ImageInfo | ImgpeekError
  readonly declared: Declared
}

/** An image that was read, but breaks the caller's rules. */
export class Rejection extends ImgpeekError {
  readonly violations: readonly Violation[]
  readonly info: ImageInfo

  constructor(violations: readonly Violation[], info: ImageInfo) {
    super('rejected', `The image breaks the rules: ${violations.map(explain).join('; ')}.`)
    this.violations = violations
    this.info = info
  }
}

/** What must be read to give what a caller asks for, and to check its rules. */
export function readOptionsFor({ detail = 'header', intact }: SniffOptions & Rules): ReadOptions {
  return { detail: intact ? 'full' : detail }
}

/** Holds an answer against the caller's rules. */
export function judge({ result, declared }: Answer, rules: Rules): ImageInfo | ImgpeekError {
  if (result instanceof ImgpeekError) return result
  const violations = violationsOf(result, declared, rules)
  return violations.length === 0 ? result : new Rejection(violations, result)
}
