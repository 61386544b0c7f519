import { ImgpeekError } from '../../base/errors.ts'
import { printable } from '../../base/text.ts'
import { unquote } from '../../lists/entry.ts'
import { readOptionsFor, type SniffOptions } from '../../rules/judge.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import type { Color, Location, Metadata, Part } from '../../sniff/parts.ts'
import type { Result } from '../files.ts'
import type { Format, Label, ParsedRow } from './formats.ts'

/** Without it, Excel reads UTF-8 as the system's code page. */
const BYTE_ORDER_MARK = '\ufeff'
/** Where a formula could start: in a cell, or where a spreadsheet that splits at `;` sees a new one. */
const FORMULA = /(^|[;\n])(?=[^\S\n]*"*[=+\-@＝＋－＠])/g
/** A spreadsheet reads this as a number, not a formula. */
const NUMBER = /^[+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?$/i
const CELL = '(?:"[^"]*(?:""[^"]*)*"|[^",]*)'

type Field = keyof ImageInfo
const HEADER_FIELDS: Field[] = [
  'format',
  'mime',
  'width',
  'height',
  'size',
  'orientation',
  'animated',
  'alpha',
]
const VIDEO_FIELDS: Field[] = ['duration', 'codec', 'audio']
const FULL_FIELDS: Field[] = ['frames', 'complete', 'damage', 'trailingBytes']

const PART_FIELDS = {
  metadata: [
    'make',
    'model',
    'lens',
    'software',
    'takenAt',
    'exposureTime',
    'fNumber',
    'iso',
    'focalLength',
    'title',
    'headline',
    'description',
    'altText',
    'creators',
    'copyright',
    'credit',
    'keywords',
    'rating',
    'digitalSourceType',
    'contentCredentials',
  ] satisfies (keyof Metadata)[],
  location: ['latitude', 'longitude', 'altitude'] satisfies (keyof Location)[],
  color: ['model', 'profile', 'hdr', 'gainMap'] satisfies (keyof Color)[],
}

/** RFC 4180, made safe to open in a spreadsheet. Its columns depend on the options and the lists' headings. */
export class CsvFormat implements Format {
  /** No cell holds a carriage return, so this is found only at the end of a row. */
  readonly rowEnd = '\r\n'
  readonly header: string
  private readonly carried: string[]
  /** For each column of the answer, the keys that lead to its value. */
  private readonly paths: string[][]
  private readonly rowPattern: RegExp

  /** @param carried The tables' other columns, which come first in each row. */
  constructor(options: SniffOptions, carried: string[] = [], isForTerminal = false) {
    const { detail, also } = readOptionsFor(options)
    const parts = [...new Set(options.include)]
    const fields = [
      ...HEADER_FIELDS,
      ...(also?.includes('video') ? VIDEO_FIELDS : []),
      ...(detail === 'full' ? FULL_FIELDS : []),
    ]
    this.carried = carried
    this.paths = [
      ...fields.map((field) => [field]),
      ...parts.flatMap(pathsOf),
      ...(parts.length > 0 ? [['unread']] : []),
    ]
    const own = ['input', ...this.paths.map((path) => path.join('.')), 'error', 'message']
    // Databases and spreadsheets take `Width` and `width` for the same column.
    const taken = new Set(own.map((name) => name.toLowerCase()))
    const names = carried.map((name) => (taken.has(name.toLowerCase()) ? `row.${name}` : name))
    const heading = [...names, ...own].map(textCell).join(',')
    this.header = `${isForTerminal ? '' : BYTE_ORDER_MARK}${heading}${this.rowEnd}`
    const key = `(?:${CELL},){${carried.length}}(${CELL})`
    this.rowPattern = RegExp(`^(${key})(?:,${CELL}){${this.paths.length}},(\\w*),${CELL}$`)
  }

  /** The cells that a row starts with. */
  key({ name, row }: Label): string {
    const cells = this.carried.map((column) => carriedCell(row?.get(column) ?? ''))
    return [...cells, textCell(name)].join(',')
  }

  row(label: Label, result: Result): string {
    const [info, error] = result instanceof ImgpeekError ? [result.info, result] : [result]
    const values = this.paths.map((path) => path.reduce((value, key) => Object(value)[key], info))
    const cells = [...values, error?.code, error?.message].map(cell)
    return `${this.key(label)},${cells.join(',')}${this.rowEnd}`
  }

  parse(text: string): ParsedRow | undefined {
    const [, key, name = '', code] = this.rowPattern.exec(text) ?? []
    if (key === undefined) return undefined
    return { key, failure: code ? { name: unquote(name), code } : undefined }
  }

  /** Another program's rows, which end in a bare line feed, would all look like one unfinished row. */
  isHalfRow(text: string): boolean {
    return !text.replace(/"[^"]*(?:"|$)/g, '').includes('\n')
  }
}

function pathsOf(part: Part): string[][] {
  return part === 'tags' ? [[part]] : PART_FIELDS[part].map((field) => [part, field])
}

/** An id such as `-5` stays as it is, so that the result can be joined to its table. */
function carriedCell(text: string): string {
  return NUMBER.test(text) ? quoted(text) : textCell(text)
}

function cell(value: unknown): string {
  if (typeof value === 'string') return textCell(value)
  if (Array.isArray(value)) return textCell(value.join('; '))
  return typeof value === 'object' ? textCell(JSON.stringify(value)) : String(value ?? '')
}

function textCell(given: string): string {
  return quoted(given.split(/\r?\n/).map(printable).join('\n').replace(FORMULA, "$1'"))
}

function quoted(text: string): string {
  return /[",;\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}
