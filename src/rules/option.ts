import type { ValueType } from './value-types.ts'

/** The routes and the library's calls that take options. `sniff` stands for its relatives too. */
export type Entry =
  | 'GET /info'
  | 'POST /info'
  | 'POST /batch'
  | 'DELETE /cache'
  | 'sniff'
  | 'probe'
  | 'probeAll'
  | 'probeEach'

/** One row of `OPTIONS` or `RULES`. Its key is its name, which a flag writes in kebab case. */
export interface Option<Value = unknown> {
  readonly type: ValueType<Value>
  /** The entries that take it. By default, every entry that reads a file. */
  readonly takenBy?: readonly Entry[]
  /** The options that may not be given with it. */
  readonly conflictsWith?: readonly string[]
  /** What the command's help calls its value, such as `N`. */
  readonly argument?: string
  /** Its text in the command's help. */
  readonly help?: string
}

/** What a caller may pass for a table of options. */
export type ValuesOf<Table extends Record<string, Option>> = {
  -readonly [Name in keyof Table]?: ReturnType<Table[Name]['type']['check']> | undefined
}
