import type { Context } from 'hono'
import { z } from 'zod'
import { quote } from '../base/text.ts'
import type { LookupOptions } from '../lookup/result.ts'
import { formatsNamed } from '../rules/format-names.ts'
import { readOptionsFor } from '../rules/judge.ts'
import type { Rules } from '../rules/rules.ts'
import { integer, MAX_TIMER } from '../settings/schemas.ts'
import { MEDIA_KINDS } from '../sniff/info.ts'
import { PARTS } from '../sniff/parts.ts'
import type { Env } from './env.ts'
import { invalidRequest } from './problem.ts'

/** Also takes `True` and `1`, as Python and PHP write them. */
const flag = z.stringbool({
  truthy: ['true', '1'],
  falsy: ['false', '0'],
  error: 'must be true or false',
})
const limit = z
  .string()
  .regex(/^\d{1,15}$/, 'must be a whole number')
  .transform(Number)
const filled = z.string().min(1, 'must not be empty')

const formats = z.string().transform((text, context) => {
  // In a query, the unescaped plus of `svg+xml` arrives as a space.
  const names = text.split(',').map((name) => name.trim().replace(/svg xml$/i, 'svg+xml'))
  const unknown = names.find((name) => formatsNamed(name).length === 0)
  if (unknown !== undefined) context.addIssue(`has ${quote(unknown)}, which is not in GET /formats`)
  return [...new Set(names.flatMap(formatsNamed))]
})

/** Some of a few fixed names, separated by commas. */
function someOf<Name extends string>(known: readonly Name[]): z.ZodType<Name[], string> {
  return z.string().transform((text, context) => {
    const names = text.split(',').map((name) => name.trim()) as Name[]
    if (!names.every((name) => known.includes(name))) {
      context.addIssue(`takes only ${known.join(', ')}`)
    }
    return names
  })
}

const RULE_SCHEMAS = {
  allow: formats,
  maxBytes: limit,
  maxPixels: limit,
  minWidth: limit,
  maxWidth: limit,
  minHeight: limit,
  maxHeight: limit,
  matchDeclared: flag,
  intact: flag,
  maxFrames: limit,
  noLocation: flag,
} satisfies { [Name in keyof Rules]-?: z.ZodType<Rules[Name], string> }

const SCHEMAS = {
  url: filled,
  etag: filled,
  refresh: flag,
  timeout: limit.pipe(integer(1, MAX_TIMER)),
  detail: z.enum(['header', 'full'], 'must be header or full'),
  include: someOf(PARTS),
  also: someOf(MEDIA_KINDS),
  column: filled,
  ...RULE_SCHEMAS,
}

type OptionName = keyof typeof SCHEMAS
type Query = { [Name in OptionName]?: z.output<(typeof SCHEMAS)[Name]> }
export type Options = Query & LookupOptions

export const RULE_NAMES = Object.keys(RULE_SCHEMAS) as readonly OptionName[]

const COMMON_OPTIONS = ['refresh', 'timeout', 'detail', 'include', 'also', ...RULE_NAMES] as const
export const LOOKUP_OPTIONS: readonly OptionName[] = ['url', 'etag', ...COMMON_OPTIONS]
export const UPLOAD_OPTIONS: readonly OptionName[] = COMMON_OPTIONS
export const BATCH_OPTIONS: readonly OptionName[] = [...COMMON_OPTIONS, 'column']

/** These may be repeated, as generated clients do when they are given an array. */
const LIST_OPTIONS = ['allow', 'include', 'also']
/** A form encoder escapes the colon, so a value that starts like this was pasted as it is. */
const PASTED_URL = /^(?:https?:\/\/|data:)/i

/** Reads the query's options, and refuses any that the route does not take. */
export function queryOptions(c: Context<Env>, accepted: readonly OptionName[]): Options {
  const options: Query = {}
  // `c.req.url` has been through a URL parser, so read the target as it was sent.
  const target = c.env.incoming.url ?? ''
  c.get('body').memory.addText(target.length)
  for (const [given, text] of parseQuery(target)) {
    const name = accepted.find((candidate) => candidate === given)
    if (!name) throw invalidRequest(unknownOption(given, accepted))
    Object.assign(options, { [name]: parseOption(name, text) })
  }
  return Object.assign(options, { read: readOptionsFor(options) })
}

export function parseOption<Name extends OptionName>(name: Name, text: string): Query[Name] {
  const { data, error } = SCHEMAS[name].safeParse(text)
  if (error) throw invalidRequest(`The option "${name}" ${error.issues[0]?.message}.`)
  return data as Query[Name]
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
function parseQuery(requestTarget: string): Map<string, string> {
  const parameters = new Map<string, string>()
  const start = requestTarget.indexOf('?')
  if (start < 0) return parameters
  for (const pair of requestTarget.slice(start + 1).split('&')) {
    if (pair === '') continue
    const equals = pair.indexOf('=')
    const rawName = equals < 0 ? pair : pair.slice(0, equals)
    const rawValue = equals < 0 ? '' : pair.slice(equals + 1)
    const name = decode(rawName, rawName)
    const keepsPlus = name === 'url' && PASTED_URL.test(rawValue)
    const value = decode(keepsPlus ? rawValue : rawValue.replaceAll('+', ' '), name)
    const earlier = parameters.get(name)
    if (earlier !== undefined && !LIST_OPTIONS.includes(name)) {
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
