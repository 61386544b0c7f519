import { ImgpeekError } from '../base/errors.ts'
import { kindOf } from '../sniff/catalog.ts'
import { type ImageInfo, MEDIA_KINDS } from '../sniff/info.ts'
import { PARTS } from '../sniff/parts.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import type { Declared } from './declared.ts'
import type { Options } from './options.ts'
import { explain, RULES, type Rules, rulesInForce, type Violation, violationsOf } from './rules.ts'

/** What a caller asks to have read, and the rules that the image must keep. */
export interface ImageOptions extends Rules, Pick<Options, 'detail' | 'include' | 'also'> {}

/** The options of `sniff`, `sniffStream`, `sniffBlob` and `sniffFile`. */
export interface SniffOptions extends ImageOptions, Pick<Options, 'filename' | 'contentType'> {}

/** What an input turned out to be, and what it claimed to be. */
export interface Answer {
  readonly result: ImageInfo | ImgpeekError
  readonly declared: Declared
}

// The error class lies below these types, so it learns of them here.
declare module '../base/errors.ts' {
  interface ImgpeekError {
    /** With `rejected`: every rule that the image breaks. */
    readonly violations?: readonly Violation[]
    /** With `rejected`: the answer. */
    readonly info?: ImageInfo
  }
}

/** An image that was read, but breaks the caller's rules. */
export class Rejection extends ImgpeekError {
  override readonly violations: readonly Violation[]
  override readonly info: ImageInfo

  constructor(violations: readonly Violation[], info: ImageInfo) {
    const reasons = `The image breaks the rules: ${violations.map(explain).join('; ')}.`
    super('rejected', info.damage ? `${reasons} ${info.damage}` : reasons)
    this.violations = violations
    this.info = info
  }
}

/** What must be read to give what a caller asks for, and to check its rules. */
export function readOptionsFor(options: ImageOptions): ReadOptions {
  // Lists are always in one order, so that two callers who ask for the same are easy to match.
  const kinds = MEDIA_KINDS.filter(
    (kind) => options.also?.includes(kind) || options.allow?.some((id) => kindOf(id) === kind),
  )
  const needsWalk = rulesInForce(options).some((name) => {
    const { needsFullDetail, onlyFor } = RULES[name]
    return needsFullDetail && (onlyFor === undefined || kinds.includes(onlyFor))
  })
  const detail = needsWalk ? 'full' : (options.detail ?? 'header')
  const read: ReadOptions = kinds.length > 0 ? { detail, also: kinds } : { detail }
  if (!options.include?.length && !options.noLocation) return read
  const parts = PARTS.filter((part) => options.include?.includes(part))
  return { ...read, include: options.noLocation ? [...parts, 'hasLocation'] : parts }
}

/** Holds an answer against the caller's rules. What was read only for a rule is taken out. */
export function judge({ result, declared }: Answer, rules: Rules): ImageInfo | ImgpeekError {
  if (result instanceof ImgpeekError) return result
  const violations = violationsOf(result, declared, rules)
  const info = 'hasLocation' in result ? forCaller(result) : result
  return violations.length === 0 ? info : new Rejection(violations, info)
}

function forCaller({ hasLocation, ...info }: ImageInfo): ImageInfo {
  return info
}
