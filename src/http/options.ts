import { z } from 'zod'
import { quote } from '../base/text.ts'
import type { LookupOptions } from '../lookup/outcome.ts'
import { formatsNamed } from '../rules/format-names.ts'
import type { Rules } from '../rules/rules.ts'
import { invalidRequest } from './problem.ts'
import { parseQuery } from './query.ts'

export interface Options extends LookupOptions, Rules {
  url?: string
}

type OptionName = keyof Options

const flag = z.enum(['true', 'false'], 'must be true or false').transform((text) => text === 'true')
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
} satisfies Record<keyof Rules, z.ZodType>

const SCHEMAS: { [Name in OptionName]-?: z.ZodType<Options[Name], string> } = {
  url: filled,
  etag: filled,
  refresh: flag,
  detail: z.enum(['header', 'full'], 'must be header or full'),
  ...RULE_SCHEMAS,
}

export const RULE_NAMES = Object.keys(RULE_SCHEMAS) as readonly OptionName[]
export const POST_OPTIONS: readonly OptionName[] = ['refresh', 'detail', ...RULE_NAMES]
export const GET_OPTIONS: readonly OptionName[] = ['url', 'etag', ...POST_OPTIONS]

/** Reads the query's options, and refuses any that the route does not take. */
export function readOptions(requestTarget: string, accepted: readonly OptionName[]): Options {
  const options: Options = { detail: 'header' }
  for (const [given, text] of parseQuery(requestTarget)) {
    const name = accepted.find((candidate) => candidate === given)
    if (!name) throw invalidRequest(unknownOption(given, accepted))
    const { data, error } = SCHEMAS[name].safeParse(text)
    if (error) throw invalidRequest(`The option "${name}" ${error.issues[0]?.message}.`)
    Object.assign(options, { [name]: data })
  }
  if (options.intact) options.detail = 'full'
  return options
}

export function requireUrl({ url }: Options): string {
  if (url === undefined) throw invalidRequest('The option "url" is required.')
  return url
}

function unknownOption(name: string, accepted: readonly OptionName[]): string {
  const hint = accepted.includes('url') ? ' If it is part of the URL, write its & as %26.' : ''
  return `The option ${quote(name)} is not one that this route takes: ${accepted.join(', ')}.${hint}`
}
