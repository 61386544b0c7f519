import type { Context } from 'hono'
import { quote } from '../base/text.ts'
import type { LookupOptions } from '../lookup/result.ts'
import { readOptionsFor } from '../rules/judge.ts'
import {
  OPTIONS,
  type OptionName,
  type Options,
  optionsTakenBy,
  readOptions,
  type Syntax,
} from '../rules/options.ts'
import type { Env } from './env.ts'
import { invalidRequest } from './problem.ts'

export type QueryOptions = Options & LookupOptions

export const LOOKUP_OPTIONS = optionsTakenBy('GET /info')
export const UPLOAD_OPTIONS = optionsTakenBy('POST /info')
export const BATCH_OPTIONS = optionsTakenBy('POST /batch')
export const PURGE_OPTIONS = optionsTakenBy('DELETE /cache')

const QUERY_SYNTAX: Syntax<string> = {
  label: (name) => `The option "${name}"`,
  convert(text, type, fail) {
    if (text === '' && type.form !== 'switch') return fail('must not be empty')
    return type.fromText ? type.fromText(text) : text
  },
}

/** A form encoder escapes the colon, so a value that starts like this was pasted as it is. */
const PASTED_URL = /^(?:https?:\/\/|data:)/i

/** Reads the query's options, and refuses any that the route does not take. */
export function queryOptions(c: Context<Env>, accepted: readonly OptionName[]): QueryOptions {
  // `c.req.url` has been through a URL parser, so read the target as it was sent.
  const target = c.env.incoming.url ?? ''
  c.get('body').memory.addText(target.length)
  const options = readParameters(parseQuery(target, accepted))
  return Object.assign(options, { read: readOptionsFor(options) })
}

/** Checks parameters that are already decoded, and gives their values. */
export function readParameters(parameters: Map<OptionName, string>): Options {
  return readOptions(parameters.keys(), (name) => parameters.get(name), QUERY_SYNTAX)
}

export function requireUrl({ url }: Options): string {
  if (url === undefined) throw invalidRequest('The option "url" is required.')
  return url
}

function unknownOption(name: string, accepted: readonly OptionName[]): string {
  const hint = accepted.includes('url') ? ' If it is part of the URL, write its & as %26.' : ''
  return `The option ${quote(name)} is not one that this route takes: ${accepted.join(', ')}.${hint}`
}

/**
 * The parameters of a request target, each decoded once. Unlike `URLSearchParams`, it refuses a
 * repeated name and a broken escape, which could make us answer a question that was not meant.
 */
function parseQuery(
  requestTarget: string,
  accepted: readonly OptionName[],
): Map<OptionName, string> {
  const parameters = new Map<OptionName, string>()
  const start = requestTarget.indexOf('?')
  if (start < 0) return parameters
  for (const pair of requestTarget.slice(start + 1).split('&')) {
    if (pair === '') continue
    const equals = pair.indexOf('=')
    const rawName = equals < 0 ? pair : pair.slice(0, equals)
    const rawValue = equals < 0 ? '' : pair.slice(equals + 1)
    const given = decode(rawName, rawName)
    const name = accepted.find((candidate) => candidate === given)
    if (!name) throw invalidRequest(unknownOption(given, accepted))
    const keepsPlus = name === 'url' && PASTED_URL.test(rawValue)
    const value = decode(keepsPlus ? rawValue : rawValue.replaceAll('+', ' '), name)
    const earlier = parameters.get(name)
    // Generated clients repeat a list's name when they are given an array.
    if (earlier !== undefined && OPTIONS[name].type.form !== 'list') {
      throw invalidRequest(`The option ${quote(name)} is given twice.`)
    }
    parameters.set(name, earlier === undefined ? value : `${earlier},${value}`)
  }
  return parameters
}

function decode(text: string, option: string): string {
  if (!text.includes('%')) return text
  try {
    return decodeURIComponent(text)
  } catch {
    throw invalidRequest(
      `The option ${quote(option)} is not percent-encoded UTF-8: write % as %25.`,
    )
  }
}
