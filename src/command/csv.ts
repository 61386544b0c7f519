import { ImgpeekError } from '../base/errors.ts'
import { printable } from '../base/text.ts'
import { readOptionsFor, type SniffOptions } from '../rules/judge.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { Color, Location, Metadata, Part } from '../sniff/metadata/parts.ts'
import type { Result } from './files.ts'

/** Without it, Excel reads UTF-8 as the system's code page. */
const BYTE_ORDER_MARK = '\ufeff'
/** Where a formula could start: in a cell, or where a spreadsheet that splits at `;` sees a new one. */
const FORMULA = /(^|[;\n])(?=[^\S\n]*"*[=+\-@＝＋－＠])/g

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

/** RFC 4180, made safe to open in a spreadsheet. Its columns depend only on the options. */
export class Csv {
  /** The way to each column's value in the answer. */
  private readonly paths: string[][]

  constructor(options: SniffOptions) {
    const isFull = readOptionsFor(options).detail === 'full'
    const parts = [...new Set(options.include)]
    this.paths = [
      ...[...HEADER_FIELDS, ...(isFull ? FULL_FIELDS : [])].map((field) => [field]),
      ...parts.flatMap(pathsOf),
      ...(parts.length > 0 ? [['unread']] : []),
    ]
  }

  header(isForTerminal: boolean): string {
    const names = ['input', ...this.paths.map((path) => path.join('.')), 'error', 'message']
    return `${isForTerminal ? '' : BYTE_ORDER_MARK}${line(names)}`
  }

  row(name: string, result: Result): string {
    const [info, error] = result instanceof ImgpeekError ? [result.info, result] : [result]
    const values = this.paths.map((path) => path.reduce((value, key) => Object(value)[key], info))
    return line([name, ...values, error?.code, error?.message])
  }
}

function pathsOf(part: Part): string[][] {
  return part === 'tags' ? [[part]] : PART_FIELDS[part].map((field) => [part, field])
}

function line(values: unknown[]): string {
  return `${values.map(cell).join(',')}\r\n`
}

function cell(value: unknown): string {
  if (typeof value === 'string') return textCell(value)
  if (Array.isArray(value)) return textCell(value.join('; '))
  return typeof value === 'object' ? textCell(JSON.stringify(value)) : String(value ?? '')
}

function textCell(given: string): string {
  const text = given.split(/\r?\n/).map(printable).join('\n').replace(FORMULA, "$1'")
  return /[",;\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}
