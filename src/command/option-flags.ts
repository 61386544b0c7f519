import type { ParseArgsConfig } from 'node:util'
import type { Option } from '../rules/option.ts'
import {
  OPTIONS,
  type OptionName,
  type Options,
  readOptions,
  type Syntax,
} from '../rules/options.ts'

// The flags that the command shares with the query and the library, made from their table.

const HELP_INDENT = ' '.repeat(6)
const HELP_COLUMN = 24

const FLAG_SYNTAX: Syntax<unknown> = {
  label: (name) => `--${flagOf(name)}`,
  convert(given, type, fail) {
    if (type.form === 'switch') return given
    // A repeated flag is an array, which this joins with commas.
    const text = String(given)
    if (type.fromFlag) return type.fromFlag(text, fail)
    return type.fromText ? type.fromText(text) : text
  },
}

/** What `parseArgs` must know of these options. */
export function flagsFor(names: readonly OptionName[]): NonNullable<ParseArgsConfig['options']> {
  return Object.fromEntries(
    names.map((name) => {
      const { form } = OPTIONS[name].type
      const type = form === 'switch' ? 'boolean' : 'string'
      return [flagOf(name), { type, multiple: form === 'list' }]
    }),
  )
}

/** Checks these options among the values from `parseArgs`. An error names the flag. */
export function readFlags<Name extends OptionName>(
  names: readonly Name[],
  values: Record<string, unknown>,
): Pick<Options, Name> {
  return readOptions(names, (name) => values[flagOf(name)], FLAG_SYNTAX)
}

/** Their lines in the command's help. */
export function helpFor(names: readonly OptionName[]): string {
  const margin = `\n${' '.repeat(HELP_COLUMN)}`
  const lines = names.map((name) => {
    const { argument, help }: Option = OPTIONS[name]
    const flag = `${HELP_INDENT}--${flagOf(name)}${argument ? ` ${argument}` : ''}`
    if (help === undefined) return flag
    const start = flag.length < HELP_COLUMN - 1 ? flag.padEnd(HELP_COLUMN) : flag + margin
    return start + help.replaceAll('\n', margin)
  })
  return lines.join('\n')
}

function flagOf(name: string): string {
  return name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)
}
