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
  output: 'line' | 'json' | 'csv'
  options: SniffOptions
  timeoutMs: number | undefined
}

export type Command = ProbeCommand | { name: 'help' | 'version' | 'serve' | 'serve-help' }

const LIST_OPTIONS = ['include', 'allow'] satisfies (keyof SniffOptions)[]
const FLAG_RULES = ['matchDeclared', 'intact', 'noLocation'] satisfies (keyof SniffOptions)[]
/** The longest delay that a timer takes. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1

const FLAGS: ParseArgsConfig['options'] = Object.fromEntries([
  ...['json', 'csv', 'full', ...FLAG_RULES].map((name) => [kebab(name), { type: 'boolean' }]),
  ...['timeout', ...LIMIT_RULES].map((name) => [kebab(name), { type: 'string' }]),
  ...['list', ...LIST_OPTIONS].map((name) => [name, { type: 'string', multiple: true }]),
  ['help', { type: 'boolean', short: 'h' }],
  ['version', { type: 'boolean', short: 'v' }],
])

type Values = Record<string, unknown>

export function parseCommandLine(args: string[]): Command {
  const { values, positionals: inputs } = parse(args)
  const isServe = args[0] === 'serve'
  if (values.help) return { name: isServe ? 'serve-help' : 'help' }
  if (values.version) return { name: 'version' }
  if (isServe) {
    if (args.length === 1) return { name: 'serve' }
    throw wrongCall('serve takes its settings from the environment.', 'imgpeek serve')
  }

  const lists = (values.list ?? []) as string[]
  if (inputs.length + lists.length === 0) {
    throw wrongCall('Name a file, a folder, a URL, a --list, or - for standard input.')
  }
  if ([...inputs, ...lists].filter((input) => input === '-').length > 1) {
    throw wrongCall('Standard input can be read only once.')
  }
  if (values.json && values.csv) throw wrongCall('Choose --json or --csv.')
  const output = values.json ? 'json' : values.csv ? 'csv' : 'line'
  const timeoutMs = numberOf(values.timeout)
  if (timeoutMs !== undefined && !(timeoutMs >= 1 && timeoutMs <= MAX_TIMEOUT_MS)) {
    throw wrongCall(`--timeout must be whole milliseconds, from 1 to ${MAX_TIMEOUT_MS}.`)
  }
  return { name: 'probe', inputs, lists, output, options: optionsOf(values), timeoutMs }
}

function parse(args: string[]): { values: Values; positionals: string[] } {
  try {
    return parseArgs({ args, options: FLAGS, allowPositionals: true })
  } catch (error) {
    throw wrongCall(`${(error as Error).message.split(/\.\s/, 1)[0]}.`)
  }
}

function optionsOf(values: Values): SniffOptions {
  const given = Object.fromEntries([
    ['detail', values.full ? 'full' : 'header'],
    ...FLAG_RULES.map((name) => [name, values[kebab(name)]]),
    ...LIMIT_RULES.map((name) => [name, numberOf(values[kebab(name)])]),
    ...LIST_OPTIONS.map((name) => [name, values[name] && String(values[name]).split(/\s*,\s*/)]),
  ])
  try {
    return checkOptions(given)
  } catch (error) {
    const { message } = error as Error
    throw wrongCall(message.replace(/^The option (\w+)/, (_, name) => `--${kebab(name)}`))
  }
}

function numberOf(text: unknown): number | undefined {
  return typeof text === 'string' ? (wholeNumber(text) ?? Number.NaN) : undefined
}

function kebab(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)
}

function wrongCall(message: string, command = 'imgpeek'): ImgpeekError {
  return new ImgpeekError('invalid_request', `${message} See ${command} --help.`)
}
