import { ImgpeekError } from '../base/errors.ts'
import { MEDIA_KINDS } from '../sniff/info.ts'
import { PARTS } from '../sniff/parts.ts'
import type { Entry, Option, ValuesOf } from './option.ts'
import { RULES } from './rules.ts'
import * as types from './value-types.ts'

const ROUTES: readonly Entry[] = ['GET /info', 'POST /info', 'POST /batch']
const PROBES: readonly Entry[] = ['probe', 'probeAll', 'probeEach']
const READERS: readonly Entry[] = [...ROUTES, ...PROBES, 'sniff']

/** Every option of a call. The query, the library and the command's flags are all read by it. */
export const OPTIONS = {
  url: { type: types.text, takenBy: ['GET /info', 'DELETE /cache'] },
  etag: { type: types.text, takenBy: ['GET /info', ...PROBES] },
  refresh: { type: types.boolean, takenBy: [...ROUTES, ...PROBES] },
  timeout: { type: types.milliseconds(1), takenBy: [...ROUTES, ...PROBES] },
  wait: {
    type: types.milliseconds(0),
    takenBy: ['GET /info', 'POST /batch', 'probe', 'probeAll'],
    conflictsWith: ['timeout', 'refresh', 'etag'],
  },
  signal: { type: types.abortSignal, takenBy: PROBES },

  /** `full` adds `frames`, `complete`, `damage` and `trailingBytes`. The default is `header`. */
  detail: { type: types.oneOf(['header', 'full']) },
  /** Each adds the field of its name. */
  include: {
    type: types.someOf(PARTS),
    argument: 'PARTS',
    help: `also read any of ${PARTS.join()}`,
  },
  /** Reads videos or camera raw files too. Naming one of their formats in `allow` implies it. */
  also: {
    type: types.someOf(MEDIA_KINDS),
    argument: 'KINDS',
    help: `read video or raw files as well as images: ${MEDIA_KINDS.join()}`,
  },
  ...RULES,
  /** For `matchDeclared`: the name that the file came with. It replaces a path's or a `File`'s. */
  filename: {
    type: types.textOrNull,
    takenBy: ['POST /info', 'sniff'],
    argument: 'NAME',
    help: 'the name of standard input, for --match-declared',
  },
  /** For `matchDeclared`: the media type that the file came with. It replaces a blob's. */
  contentType: { type: types.textOrNull, takenBy: ['sniff'] },

  column: {
    type: types.text,
    takenBy: ['POST /batch'],
    argument: 'NAME',
    help: "the table's column of inputs, by heading or number from 1;\nthe other cells are carried into --csv and --json",
  },
  separator: {
    type: types.separator,
    takenBy: ['POST /batch'],
    argument: 'CHAR',
    help: `what separates the table's cells, such as ";", " " or tab`,
  },
  heading: {
    type: types.count,
    takenBy: ['POST /batch'],
    argument: 'LINE',
    help: "the line of the table's headings, or 0 if it has none",
  },
} satisfies Record<string, Option>

export type OptionName = keyof typeof OPTIONS
export type Options = ValuesOf<typeof OPTIONS>

/** The options that say how a table of URLs is laid out. */
export const TABLE_OPTIONS = ['column', 'separator', 'heading'] as const

const ROWS = Object.entries(OPTIONS) as [OptionName, Option][]

export function optionsTakenBy(entry: Entry): OptionName[] {
  return ROWS.filter(([, { takenBy = READERS }]) => takenBy.includes(entry)).map(([name]) => name)
}

/** How the query, the library or the command differs from the others. */
export interface Syntax<Given> {
  /** What an error calls the option. */
  label(name: string): string
  /** Turns what was given into a value for the type's `check`. */
  convert(given: Given, type: types.ValueType<unknown>, fail: types.Fail): unknown
}

/**
 * Checks the options among `names` that `givenAs` has a value for, and gives their normal forms.
 *
 * @throws {ImgpeekError} `invalid_request`, naming the first bad option.
 */
export function readOptions<Given>(
  names: Iterable<OptionName>,
  givenAs: (name: OptionName) => Given | undefined,
  syntax: Syntax<Given>,
): Options {
  const options: Record<string, unknown> = {}
  const failFor =
    (name: string): types.Fail =>
    (fault) => {
      throw new ImgpeekError('invalid_request', `${syntax.label(name)} ${fault}.`)
    }
  for (const name of names) {
    const given = givenAs(name)
    if (given === undefined) continue
    const { type }: Option = OPTIONS[name]
    const fail = failFor(name)
    options[name] = type.check(syntax.convert(given, type, fail), fail)
  }
  for (const name of Object.keys(options) as OptionName[]) {
    const { conflictsWith }: Option = OPTIONS[name]
    const rival = conflictsWith?.find((other) => (options[other] ?? false) !== false)
    if (rival) failFor(name)(`cannot be used with ${rival}`)
  }
  return options
}
