import { ImgpeekError } from '../base/errors.ts'
import { mediaType } from '../base/headers.ts'
import { nearest } from '../base/nearest.ts'
import { quote } from '../base/text.ts'
import type { Declared } from '../rules/declared.ts'
import { judge, type SniffOptions } from '../rules/judge.ts'
import {
  type OptionName,
  type Options,
  optionsTakenBy,
  readOptions,
  type Syntax,
} from '../rules/options.ts'
import type { Rules } from '../rules/rules.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { wrongArgument } from '../sources/arguments.ts'

const LIBRARY_SYNTAX: Syntax<unknown> = {
  label: (name) => `The option ${name}`,
  convert: (value) => value,
}

const SNIFF_OPTIONS = optionsTakenBy('sniff')

/**
 * The options of a `sniff` function, checked and in normal form. An unknown key gets a warning.
 *
 * @throws {ImgpeekError} `invalid_request`, naming the first bad option.
 */
export function checkSniffOptions(given: unknown = {}): SniffOptions {
  const options = checkOptions(given, SNIFF_OPTIONS)
  const unknown = unknownKeys(given as object, SNIFF_OPTIONS)
  if (unknown.length > 0) warnOfUnknown(unknown)
  return options
}

/**
 * The options of a prober's method, checked and in normal form.
 *
 * @throws {ImgpeekError} `invalid_request`, naming the first bad option, or each unknown one.
 */
export function checkProbeOptions(
  method: 'probe' | 'probeAll' | 'probeEach',
  given: unknown = {},
): Options {
  const names = optionsTakenBy(method)
  const options = checkOptions(given, names)
  const unknown = unknownKeys(given as object, names)
  if (unknown.length === 0) return options
  throw new ImgpeekError('invalid_request', `${unknown.map(quote).join(', ')}: no such option.`)
}

function checkOptions(given: unknown, names: readonly OptionName[]): Options {
  if (typeof given !== 'object' || given === null) {
    throw wrongArgument('The options must be an object', given)
  }
  return readOptions(names, (name) => (given as Options)[name], LIBRARY_SYNTAX)
}

function unknownKeys(given: object, names: readonly string[]): string[] {
  return Object.keys(given).filter((key) => !names.includes(key))
}

/** The keys that have had their warning. It is bounded, since keys may come from a program's users. */
const warnedKeys = new Set<string>()
const MAX_WARNED_KEYS = 100

function warnOfUnknown(keys: string[]): void {
  const fresh = keys.filter((key) => !warnedKeys.has(key))
  const hints = fresh.slice(0, MAX_WARNED_KEYS - warnedKeys.size).map((key) => {
    warnedKeys.add(key)
    // Other libraries say "size" for a count of bytes.
    const meant = nearest(key.replace(/(file)?size/i, 'Bytes'), SNIFF_OPTIONS)
    return `${quote(key)} (the nearest is ${meant})`
  })
  if (hints.length === 0) return
  const message = `imgpeek ignores options that it does not know: ${hints.join(', ')}.`
  const { process } = globalThis as { process?: { emitWarning?(message: string): void } }
  if (process?.emitWarning) process.emitWarning(message)
  else console.warn(message)
}

/**
 * Returns the answer if it keeps the rules, and throws the rejection if not. `source` is what the
 * file or blob says of itself, which the options replace.
 */
export function enforce(
  options: SniffOptions,
  result: ImageInfo,
  source: Declared = {},
): ImageInfo {
  const declared = {
    filename: options.filename ?? source.filename,
    contentType: mediaType(options.contentType ?? source.contentType),
  }
  const verdict = judge({ result, declared }, options)
  if (verdict instanceof ImgpeekError) throw verdict
  return verdict
}

/** Past `maxBytes`, a stream is read this much further so that the violation can give its size. */
const COUNTED_EXCESS_BYTES = 16 * 1024 * 1024

/** How far a stream must be read for the sake of its size. */
export function bytesToCount({ maxBytes }: Rules): number {
  return maxBytes === undefined ? 0 : maxBytes + COUNTED_EXCESS_BYTES
}
