import { ImgpeekError } from '../base/errors.ts'
import { nearest } from '../base/nearest.ts'
import { quote } from '../base/text.ts'
import type { Declared } from '../rules/declared.ts'
import { formatsNamed } from '../rules/format-names.ts'
import { judge, type SniffOptions } from '../rules/judge.ts'
import { LIMIT_RULES, type LimitRule, type Rules } from '../rules/rules.ts'
import { type ImageInfo, MEDIA_KINDS } from '../sniff/info.ts'
import { PARTS } from '../sniff/parts.ts'
import { wrongArgument } from '../sources/arguments.ts'

/** Says what is wrong with an option's value, if anything is. */
type Check = (value: unknown) => string | undefined

const flag: Check = (value) => (typeof value === 'boolean' ? undefined : 'must be true or false')
const limit: Check = (value) =>
  Number.isSafeInteger(value) && (value as number) >= 0 ? undefined : 'must be a whole number'

function listOf(kind: string, isKnown: (name: string) => boolean): Check {
  return (value) => {
    if (!Array.isArray(value) || [...value].some((name) => typeof name !== 'string')) {
      return `must be an array, each item ${kind}`
    }
    const unknown = value.find((name) => !isKnown(name))
    return unknown === undefined ? undefined : `has ${quote(unknown)}, which is not ${kind}`
  }
}

const limits = Object.fromEntries(LIMIT_RULES.map((rule) => [rule, limit])) as Record<
  LimitRule,
  Check
>
const formats = listOf('a known format', (name) => formatsNamed(name).length > 0)

// Written without zod, to keep `imgpeek/sniff` small enough for a web page.
const CHECKS: Record<keyof SniffOptions, Check> = {
  detail: (value) =>
    value === 'header' || value === 'full' ? undefined : "must be 'header' or 'full'",
  include: listOf(`one of ${PARTS.join(', ')}`, (name) => PARTS.some((part) => part === name)),
  also: listOf(MEDIA_KINDS.join(' or '), (name) => MEDIA_KINDS.some((kind) => kind === name)),
  allow: (value) => formats(value) ?? ((value as []).length > 0 ? undefined : 'must name a format'),
  ...limits,
  matchDeclared: flag,
  intact: flag,
  noLocation: flag,
}

export const OPTION_NAMES = Object.keys(CHECKS) as readonly (keyof SniffOptions)[]

/**
 * A copy of the options in `OPTION_NAMES`, with format ids in `allow`. Other keys are left out.
 *
 * @throws {ImgpeekError} `invalid_request`, naming the first bad option.
 */
export function checkOptions(given: unknown = {}): SniffOptions {
  if (typeof given !== 'object' || given === null) {
    throw wrongArgument('The options must be an object', given)
  }
  const options: Record<string, unknown> & SniffOptions = {}
  for (const name of OPTION_NAMES) {
    const value = (given as Record<string, unknown>)[name]
    if (value === undefined) continue
    const fault = CHECKS[name](value)
    if (fault) throw new ImgpeekError('invalid_request', `The option ${name} ${fault}.`)
    options[name as string] = value
  }
  options.allow &&= [...new Set(options.allow.flatMap(formatsNamed))]
  return options
}

/** `checkOptions` for the `sniff` functions, which also warn of a key that they do not know. */
export function checkSniffOptions(given: unknown = {}): SniffOptions {
  const options = checkOptions(given)
  const unknown = Object.keys(given as object).filter((key) => !Object.hasOwn(CHECKS, key))
  if (unknown.length > 0) warnOfUnknown(unknown)
  return options
}

/** The keys that have had their warning. It is bounded, since keys may come from a program's users. */
const warnedKeys = new Set<string>()
const MAX_WARNED_KEYS = 100

function warnOfUnknown(keys: string[]): void {
  const fresh = keys.filter((key) => !warnedKeys.has(key))
  const hints = fresh.slice(0, MAX_WARNED_KEYS - warnedKeys.size).map((key) => {
    warnedKeys.add(key)
    // Other libraries say "size" for a count of bytes.
    const meant = nearest(key.replace(/(file)?size/i, 'Bytes'), OPTION_NAMES)
    return `${quote(key)} (the nearest is ${meant})`
  })
  if (hints.length === 0) return
  const message = `imgpeek ignores options that it does not know: ${hints.join(', ')}.`
  const { process } = globalThis as { process?: { emitWarning?(message: string): void } }
  if (process?.emitWarning) process.emitWarning(message)
  else console.warn(message)
}

/** Returns the answer if it keeps the rules, and throws the rejection if not. */
export function enforce(rules: Rules, result: ImageInfo, declared: Declared = {}): ImageInfo {
  const verdict = judge({ result, declared }, rules)
  if (verdict instanceof ImgpeekError) throw verdict
  return verdict
}

/** Past `maxBytes`, a stream is read this much further so that the violation can give its size. */
const COUNTED_EXCESS_BYTES = 16 * 1024 * 1024

/** How far a stream must be read for the sake of its size. */
export function bytesToCount({ maxBytes }: Rules): number {
  return maxBytes === undefined ? 0 : maxBytes + COUNTED_EXCESS_BYTES
}
