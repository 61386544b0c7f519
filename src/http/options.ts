import type { Context } from 'hono'
import { z } from 'zod'
import { quote } from '../base/text.ts'
import type { LookupOptions } from '../lookup/result.ts'
import { formatsNamed } from '../rules/format-names.ts'
import { readOptionsFor } from '../rules/judge.ts'
import type { Rules } from '../rules/rules.ts'
import { integer, MAX_TIMER } from '../settings/schemas.ts'
import { PARTS, type Part } from '../sniff/metadata/parts.ts'
import type { Env } from './env.ts'
import { invalidRequest } from './problem.ts'
import { parseQuery } from './query.ts'

/** As Python and PHP write them too. */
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
  // A plus that was not escaped has become a space.
  const names = text.split(',').map((name) => name.trim().replace(/svg xml$/i, 'svg+xml'))
  const unknown = names.find((name) => formatsNamed(name).length === 0)
  if (unknown !== undefined) context.addIssue(`has ${quote(unknown)}, which is not in GET /formats`)
  return [...new Set(names.flatMap(formatsNamed))]
})

const parts = z
  .string()
  .transform((text) => text.split(',').map((name) => name.trim()))
  .pipe(
    z.custom<Part[]>(
      (names) => (names as Part[]).every((name) => PARTS.includes(name)),
      `takes only ${PARTS.join(', ')}`,
    ),
  )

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
  include: parts,
  ...RULE_SCHEMAS,
}

type OptionName = keyof typeof SCHEMAS
type Query = { [Name in OptionName]?: z.output<(typeof SCHEMAS)[Name]> }
export type Options = Query & LookupOptions

export const RULE_NAMES = Object.keys(RULE_SCHEMAS) as readonly OptionName[]
export const GET_OPTIONS = Object.keys(SCHEMAS) as readonly OptionName[]
export const POST_OPTIONS = GET_OPTIONS.filter((name) => name !== 'url' && name !== 'etag')

/** Reads the query's options, and refuses any that the route does not take. */
export function queryOptions(c: Context<Env>, accepted: readonly OptionName[]): Options {
  const options: Query = {}
  // The target as it was sent: `c.req.url` has been through a URL parser.
  const target = c.env.incoming.url ?? ''
  c.get('body').memory.addText(target.length)
  for (const [given, text] of parseQuery(target)) {
    const name = accepted.find((candidate) => candidate === given)
    if (!name) throw invalidRequest(unknownOption(given, accepted))
    const { data, error } = SCHEMAS[name].safeParse(text)
    if (error) throw invalidRequest(`The option "${name}" ${error.issues[0]?.message}.`)
    Object.assign(options, { [name]: data })
  }
  return Object.assign(options, { read: readOptionsFor(options) })
}

export function requireUrl({ url }: Options): string {
  if (url === undefined) throw invalidRequest('The option "url" is required.')
  return url
}

function unknownOption(name: string, accepted: readonly OptionName[]): string {
  const hint = accepted.includes('url') ? ' If it is part of the URL, write its & as %26.' : ''
  return `The option ${quote(name)} is not one that this route takes: ${accepted.join(', ')}.${hint}`
}
