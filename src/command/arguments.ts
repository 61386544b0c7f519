import { type ParseArgsConfig, parseArgs } from 'node:util'
import { ImgpeekError } from '../base/errors.ts'
import { wholeNumber } from '../base/headers.ts'
import type { ImageOptions } from '../rules/judge.ts'
import { TABLE_OPTIONS } from '../rules/options.ts'
import { RULE_NAMES } from '../rules/rules.ts'
import type { ProberOptions } from '../settings/settings.ts'
import { flagsFor, readFlags } from './option-flags.ts'

/** The flag for each setting of the prober that is passed on as it is given. */
export const FETCH_FLAGS = {
  originRate: 'rate',
  userAgent: 'user-agent',
  referer: 'referer',
  proxyUrl: 'proxy',
} as const

export type FetchFlags = Pick<ProberOptions, keyof typeof FETCH_FLAGS>

/** One part of a job. `index` is from 0. */
export interface Shard {
  index: number
  count: number
}

export interface ProbeCommand {
  name: 'probe'
  inputs: string[]
  lists: string[]
  column: string | undefined
  separator: string | undefined
  /** The line of a table's heading, from 1. It is 0 if the table has none. */
  heading: number | undefined
  /** Whether the lists may name only public URLs: no private address, path or bucket. */
  publicOnly: boolean
  exclude: string[]
  format: 'line' | 'json' | 'csv'
  outputFile: string | undefined
  resume: boolean
  shard: Shard | undefined
  allowFailures: boolean
  options: ImageOptions
  /** The name that standard input came with. */
  filename: string | undefined
  /** Only those that were given. Their values are not checked yet, since that takes zod. */
  fetching: FetchFlags
  timeoutMs: number | undefined
  concurrency: number | undefined
}

export interface ServeCommand {
  name: 'serve'
  port: number | undefined
  host: string | undefined
}

export type Command = ProbeCommand | ServeCommand | { name: 'help' | 'version' | 'serve-help' }

const IMAGE_OPTIONS = ['include', 'also', ...RULE_NAMES] as const
/** The longest delay that a timer takes. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1
const MAX_CONCURRENCY = 1000

type Flags = NonNullable<ParseArgsConfig['options']>
type Values = Record<string, unknown>

const COMMON_FLAGS: Flags = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
}
const SERVE_FLAGS: Flags = { ...COMMON_FLAGS, ...flags(['port', 'host'], { type: 'string' }) }
const PROBE_FLAGS: Flags = {
  ...COMMON_FLAGS,
  ...flagsFor([...IMAGE_OPTIONS, ...TABLE_OPTIONS, 'filename']),
  ...flags(['json', 'csv', 'full', 'resume', 'public-only', 'allow-failures'], { type: 'boolean' }),
  ...flags(['output', 'shard', 'timeout', 'concurrency'], { type: 'string' }),
  ...flags(Object.values(FETCH_FLAGS), { type: 'string' }),
  ...flags(['list', 'exclude'], { type: 'string', multiple: true }),
}

export function parseCommandLine(args: string[]): Command {
  const isServe = args[0] === 'serve'
  try {
    const { values, positionals } = parse(args, isServe ? SERVE_FLAGS : PROBE_FLAGS)
    if (values.help) return { name: isServe ? 'serve-help' : 'help' }
    if (values.version) return { name: 'version' }
    for (const [flag, value] of Object.entries(values)) {
      if ([value].flat().includes('')) throw new Error(`--${flag} must not be empty.`)
    }
    return isServe ? serveCommand(values, positionals) : probeCommand(values, positionals)
  } catch (error) {
    const help = `imgpeek ${isServe ? 'serve ' : ''}--help`
    throw new ImgpeekError('invalid_request', `${(error as Error).message} See ${help}.`)
  }
}

function parse(args: string[], options: Flags): { values: Values; positionals: string[] } {
  try {
    return parseArgs({ args, options, allowPositionals: true })
  } catch (error) {
    throw new Error(`${(error as Error).message.split(/\.\s/, 1)[0]}.`)
  }
}

function serveCommand(values: Values, positionals: string[]): ServeCommand {
  if (positionals.length > 1) {
    throw new Error('serve takes --port and --host, and its other settings from the environment.')
  }
  const host = values.host as string | undefined
  return { name: 'serve', port: numberInRange(values, 'port', 0, 65_535), host }
}

function probeCommand(values: Values, inputs: string[]): ProbeCommand {
  const lists = (values.list ?? []) as string[]
  const { column, separator, heading, filename } = readFlags([...TABLE_OPTIONS, 'filename'], values)
  const outputFile = values.output === '-' ? undefined : (values.output as string | undefined)
  if (inputs.length + lists.length === 0) {
    throw new Error('Name a file, a folder, a URL, a --list, or - for standard input.')
  }
  if ([...inputs, ...lists].filter((input) => input === '-').length > 1) {
    throw new Error('Standard input can be read only once.')
  }
  const tableFlag = TABLE_OPTIONS.find((flag) => flag in values)
  if (tableFlag && lists.length === 0) throw new Error(`--${tableFlag} needs a --list.`)
  if (filename && !inputs.includes('-')) throw new Error('--filename names standard input: add -.')
  if (values.resume && !outputFile) throw new Error('--resume needs --output FILE.')
  return {
    name: 'probe',
    inputs,
    lists,
    column,
    separator,
    heading,
    filename: filename ?? undefined,
    publicOnly: values['public-only'] === true,
    exclude: (values.exclude ?? []) as string[],
    format: formatOf(values, outputFile),
    outputFile,
    resume: values.resume === true,
    shard: shardOf(values.shard as string | undefined),
    allowFailures: values['allow-failures'] === true,
    options: { ...readFlags(IMAGE_OPTIONS, values), detail: values.full ? 'full' : 'header' },
    fetching: fetchFlagsOf(values),
    timeoutMs: numberInRange(values, 'timeout', 1, MAX_TIMEOUT_MS, 'whole milliseconds'),
    concurrency: numberInRange(values, 'concurrency', 1, MAX_CONCURRENCY),
  }
}

function formatOf({ json, csv }: Values, outputFile = ''): ProbeCommand['format'] {
  if (json && csv) throw new Error('Choose --json or --csv.')
  if (json || csv) return json ? 'json' : 'csv'
  if (/\.csv$/i.test(outputFile)) return 'csv'
  return /\.(?:jsonl?|ndjson)$/i.test(outputFile) ? 'json' : 'line'
}

/** Part N is part 0, so that a scheduler may count from 0 or from 1. */
function shardOf(text: string | undefined): Shard | undefined {
  if (text === undefined) return undefined
  const [index, count] = (/^(\d{1,9})\/(\d{1,9})$/.exec(text) ?? []).slice(1).map(Number)
  if (index !== undefined && count && index <= count) return { index: index % count, count }
  throw new Error('--shard must be I/N, such as 3/16, with I from 0 to N.')
}

function fetchFlagsOf(values: Values): FetchFlags {
  const given = Object.entries(FETCH_FLAGS).filter(([, flag]) => flag in values)
  const settings = Object.fromEntries(given.map(([setting, flag]) => [setting, values[flag]]))
  return 'rate' in values ? { ...settings, originRate: Number(values.rate) } : settings
}

function numberInRange(
  values: Values,
  flag: string,
  min: number,
  max: number,
  kind = 'a whole number',
): number | undefined {
  if (!(flag in values)) return undefined
  const number = wholeNumber(values[flag] as string)
  if (number !== undefined && number >= min && number <= max) return number
  throw new Error(`--${flag} must be ${kind}, from ${min} to ${max}.`)
}

function flags(names: string[], kind: Flags[string]): Flags {
  return Object.fromEntries(names.map((name) => [name, kind]))
}
