import { type ParseArgsConfig, parseArgs } from 'node:util'
import { ImgpeekError } from '../base/errors.ts'
import { wholeNumber } from '../base/headers.ts'
import { checkOptions } from '../library/options.ts'
import type { SniffOptions } from '../rules/judge.ts'
import { LIMIT_RULES } from '../rules/rules.ts'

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
  options: SniffOptions
  timeoutMs: number | undefined
  concurrency: number | undefined
}

export interface ServeCommand {
  name: 'serve'
  port: number | undefined
  host: string | undefined
}

export type Command = ProbeCommand | ServeCommand | { name: 'help' | 'version' | 'serve-help' }

const LIST_OPTIONS = ['include', 'also', 'allow'] satisfies (keyof SniffOptions)[]
const FLAG_RULES = ['matchDeclared', 'intact', 'noLocation'] satisfies (keyof SniffOptions)[]
/** The longest delay that a timer takes. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1
const MAX_CONCURRENCY = 1000
const BYTE_UNITS = new Map(
  Object.entries({ b: 1, kb: 1e3, mb: 1e6, gb: 1e9, kib: 2 ** 10, mib: 2 ** 20, gib: 2 ** 30 }),
)

type Flags = NonNullable<ParseArgsConfig['options']>
type Values = Record<string, unknown>

const COMMON_FLAGS: Flags = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
}
const SERVE_FLAGS: Flags = { ...COMMON_FLAGS, ...flags(['port', 'host'], { type: 'string' }) }
const PROBE_FLAGS: Flags = {
  ...COMMON_FLAGS,
  ...flags(['json', 'csv', 'full', 'resume', 'publicOnly', ...FLAG_RULES], { type: 'boolean' }),
  ...flags(['column', 'output', 'timeout', 'concurrency', ...LIMIT_RULES], { type: 'string' }),
  ...flags(['separator', 'heading'], { type: 'string' }),
  ...flags(['list', 'exclude', ...LIST_OPTIONS], { type: 'string', multiple: true }),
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
  const column = values.column as string | undefined
  const outputFile = values.output === '-' ? undefined : (values.output as string | undefined)
  if (inputs.length + lists.length === 0) {
    throw new Error('Name a file, a folder, a URL, a --list, or - for standard input.')
  }
  if ([...inputs, ...lists].filter((input) => input === '-').length > 1) {
    throw new Error('Standard input can be read only once.')
  }
  const tableFlag = ['column', 'separator', 'heading'].find((flag) => flag in values)
  if (tableFlag && lists.length === 0) throw new Error(`--${tableFlag} needs a --list.`)
  if (values.resume && !outputFile) throw new Error('--resume needs --output FILE.')
  return {
    name: 'probe',
    inputs,
    lists,
    column,
    separator: values.separator as string | undefined,
    heading: numberInRange(values, 'heading', 0, Number.MAX_SAFE_INTEGER),
    publicOnly: values['public-only'] === true,
    exclude: (values.exclude ?? []) as string[],
    format: formatOf(values, outputFile),
    outputFile,
    resume: values.resume === true,
    options: optionsOf(values),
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

function optionsOf(values: Values): SniffOptions {
  const given = Object.fromEntries([
    ['detail', values.full ? 'full' : 'header'],
    ...FLAG_RULES.map((name) => [name, values[kebab(name)]]),
    ...LIMIT_RULES.map((name) => [name, numberOf(values[kebab(name)])]),
    ...LIST_OPTIONS.map((name) => [name, values[name] && String(values[name]).split(/\s*,\s*/)]),
  ])
  try {
    return checkOptions({ ...given, maxBytes: bytesOf(values['max-bytes']) })
  } catch (error) {
    const { message } = error as Error
    throw new Error(message.replace(/^The option (\w+)/, (_, name) => `--${kebab(name)}`))
  }
}

function numberOf(text: unknown): number | undefined {
  return typeof text === 'string' ? (wholeNumber(text) ?? Number.NaN) : undefined
}

function numberInRange(
  values: Values,
  flag: string,
  min: number,
  max: number,
  kind = 'a whole number',
): number | undefined {
  const number = numberOf(values[flag])
  if (number === undefined || (number >= min && number <= max)) return number
  throw new Error(`--${flag} must be ${kind}, from ${min} to ${max}.`)
}

/** Reads `500000`, `5MB` or `1.5 GiB`. */
function bytesOf(text: unknown): number | undefined {
  if (typeof text !== 'string' || /^\d+$/.test(text)) return numberOf(text)
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/i.exec(text) ?? []
  const bytes = BYTE_UNITS.get(unit.toLowerCase())
  if (bytes) return Math.round(Number(amount) * bytes)
  throw new Error('--max-bytes must be a whole number, or a size in kB, MB, GB, KiB, MiB or GiB.')
}

function flags(names: string[], kind: Flags[string]): Flags {
  return Object.fromEntries(names.map((name) => [kebab(name), kind]))
}

function kebab(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)
}
