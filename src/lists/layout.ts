// Works out from the start of a list whether it is a table, which separator it has, and where its
// data begins below any title and heading. What it is unsure of, it refuses.

import { quote } from '../base/text.ts'
import { NOT_TEXT } from './decoder.ts'
import { badList, isUrl, lacksScheme, unquote } from './entry.ts'
import { notText, tooLong } from './faults.ts'
import {
  countHeadingLines,
  EXTENSION,
  filled,
  isInputHeading,
  isSameName,
  startsWithHash,
} from './headings.ts'
import { inputOfLine } from './line-list.ts'
import type { Line } from './lines.ts'
import { isInput, type ListOptions } from './options.ts'
import { commonest, highest } from './ranking.ts'
import { columnNames, hasHeadings, isCutUrl, type Reading, readAs, widthOf } from './reading.ts'
import type { RowShape } from './rows.ts'
import { sampleRows, shortened } from './sample.ts'

export interface Layout {
  /** The number of the first line below the title and the heading. */
  firstLine: number
  /** The names of a table's columns, without that of the inputs. */
  columns: string[]
  /** Absent for a list with an input a line. */
  shape?: RowShape
}

/** Of two that read equally well, the earlier is taken. */
const SEPARATORS = ['\t', ';', ',', '|']
/** The line with which Excel is told the separator. */
const DECLARED_SEPARATOR = /^"?sep=([\t;,|])"?[\t;,]*$/i

export function findLayout(sample: Line[], options: ListOptions): Layout {
  const lines = sample.map(shortened)
  const { column, separator, heading, optionNames } = options
  if (heading && lines[0]?.number !== heading) {
    throw badList(
      `Line ${heading} is blank or missing, so it is no heading (${optionNames.heading}).`,
    )
  }
  const hasFileWithSeparator = lines
    .map(inputOfLine)
    .some((input) => input && /[,;|]/.test(input) && options.isFile?.(input))
  const mayBeTable = column || separator || !hasFileWithSeparator
  const reading = mayBeTable ? bestReading(lines, options) : undefined
  if (reading) return tableLayout(reading, lines, options)
  if (column) checkIsOnlyColumn(column, lines, options)
  return lineLayout(lines, options)
}

/** Tries each separator. Gives `undefined` if the list is not a table. */
function bestReading(lines: Line[], options: ListOptions): Reading | undefined {
  const declaration = lines.find(({ text }) => DECLARED_SEPARATOR.test(text))
  const known = options.separator ?? DECLARED_SEPARATOR.exec(declaration?.text ?? '')?.[1]
  const others = lines.filter((line) => line !== declaration)
  const separators = known
    ? [known]
    : SEPARATORS.filter((each) => lines.some(({ text }) => text.includes(each)))
  const isTable = options.isTable || known !== undefined || options.heading !== undefined
  const isUrlOrFile = (cell: string): boolean =>
    isUrl(cell) || (EXTENSION.test(cell) && isInput(cell, options))
  const readings = separators
    .flatMap((each) => readAs(each, sampleRows(others, each, isUrlOrFile), options) ?? [])
    .filter((reading) => options.separator || isReallyTable(reading, { ...options, isTable }))
  return highest(readings, scoreOf)
}

/** How well the separator fits. Each part of the score counts only if the earlier ones are equal. */
function scoreOf(reading: Reading): (number | boolean)[] {
  const { heading, data, columns } = reading
  const width = widthOf(hasHeadings(reading) ? heading : commonest(data, widthOf))
  const inputs = data.map(({ cells }) => cells[columns[0]] ?? '').filter(Boolean)
  const evenRows = data.filter((row) => width > 1 && widthOf(row) === width).length
  const cleanInputs = inputs.filter((input) => !/[\t;,]/.test(input)).length
  return [
    inputs.some(isUrl),
    // No input holds a tab, though many hold one of the other separators.
    inputs.filter((input) => input.includes('\t')).length <= inputs.length / 2,
    hasHeadings(reading),
    hasHeadings(reading) && isInputHeading(heading?.cells[columns[0]] ?? ''),
    evenRows === data.length,
    evenRows + cleanInputs,
  ]
}

/** Commas, semicolons and pipes are also found in URLs, so a cut at them needs evidence. */
function isReallyTable(reading: Reading, { column, isTable = false }: ListOptions): boolean {
  const { separator, heading, data, columns } = reading
  const headings = hasHeadings(reading) ? heading : undefined
  const split = data.filter((row) => widthOf(row) > 1 && (columns[0] > 0 || !startsWithHash(row)))
  if (separator === '\t') {
    const rows = headings && !startsWithHash(headings) ? [headings, ...split] : split
    return rows.some(({ cells }) => filled(cells) > 1)
  }
  if (column) return headings !== undefined || split.length > 0
  if (columns[0] > 0) return headings !== undefined || (isTable && split.length > 0)

  // Each line starts with its input, so it could also be one URL that has the separator in it.
  if (separator === '|' && (!headings || split.length < data.length / 2)) return false
  const areWholeUrls = split.every(({ cells }) => isCutUrl(cells, split.length < data.length))
  const namesInputs = isInputHeading(heading?.cells[0] ?? '')
  if (!headings) {
    const isTitle = data.every(({ cells }) => startsWithWholeInput(cells))
    return isTable && !areWholeUrls && (isTitle || !namesInputs)
  }
  if (startsWithHash(headings)) return isTable && !areWholeUrls
  const hasYear = /\d{4}/.test(headings.cells.join())
  return hasYear ? !areWholeUrls : split.length > 0 || namesInputs
}

/** A URL may go on after what looks like its extension, as `a.jpg;width=640` and `St.Paul,_MN.jpg` do. */
function startsWithWholeInput([first = '', ...rest]: string[]): boolean {
  const mayGoOn = /^\w+=[^=]|\.[a-z]\w{2,3}$/i.test(rest.join())
  return rest.length > 0 && EXTENSION.test(first) && !mayGoOn
}

function tableLayout(reading: Reading, lines: Line[], options: ListOptions): Layout {
  const { separator, heading, data, columns } = reading
  const names = columnNames(reading)
  const firstLine = heading ? heading.lastLineNumber + 1 : (data[0]?.line.number ?? 1)
  if (columns.length > 1) {
    const choices = listed(columns.map((column) => names[column] ?? String(column + 1)))
    throw badList(
      `Line ${heading?.line.number ?? firstLine} has several columns that could hold the inputs (${choices}): choose one with ${options.optionNames.column}.`,
    )
  }
  const [inputColumn] = columns
  const inputs = data.map(({ cells }) => cells[inputColumn] ?? '')
  if (!inputs.some((input) => isInput(input, options))) {
    checkIsText(lines)
    for (const { cells, line } of data) checkScheme(cells[inputColumn], line)
  }
  // A path may name a file that is missing, so any text with an extension could be one.
  const hasPaths = !inputs.some(isUrl) || inputs.some((input) => options.isFile?.(input))
  const isUrlOrPath = (cell: string): boolean => isUrl(cell) || EXTENSION.test(cell)
  return {
    firstLine,
    columns: names.toSpliced(inputColumn, 1),
    shape: { separator, width: names.length, inputColumn, isInput: hasPaths ? isUrlOrPath : isUrl },
  }
}

/** Refuses a column that was not found, unless the list is that one column. */
function checkIsOnlyColumn(column: string, lines: Line[], options: ListOptions): void {
  if (column === '1' || lines.some(({ text }) => isSameName(unquote(text), column))) return
  const unaided = bestReading(lines, { ...options, column: undefined, isTable: true })
  const { optionNames } = options
  const known = unaided
    ? `Its columns are ${listed(columnNames(unaided))}.`
    : `If it is a table, give ${optionNames.separator}.`
  throw badList(`The list has no column ${quote(column)} (${optionNames.column}). ${known}`)
}

/** The layout of a list with an input a line. */
function lineLayout(lines: Line[], options: ListOptions): Layout {
  const { column, heading } = options
  const inputs = lines.map(inputOfLine)
  const firstInput = inputs.findIndex((input) => isInput(input, options))
  if (firstInput < 0) checkIsList(lines, options)
  if (heading !== undefined) return { firstLine: heading + 1, columns: [] }
  const above = firstInput < 0 ? inputs : inputs.slice(0, firstInput)
  const skipped = countHeadingLines(above, isUrl(inputs[firstInput] ?? ''), column)
  return { firstLine: (lines[0]?.number ?? 1) + skipped, columns: [] }
}

/** Refuses a sample without a single input, if it shows why it has none. */
function checkIsList(lines: Line[], { separator, optionNames }: ListOptions): void {
  checkIsText(lines)
  for (const line of lines) {
    const input = inputOfLine(line) ?? ''
    checkScheme(input, line)
    if (/\b(?:https?|s3):\/\//i.test(input)) {
      const advice = `If the list is a table, name the character between its cells with ${optionNames.separator}.`
      throw badList(`Line ${line.number} has other text before its URL. ${advice}`)
    }
    if (separator && input.includes(separator)) {
      throw badList(
        `No column holds URLs or files that exist: choose one with ${optionNames.column}.`,
      )
    }
  }
}

function checkIsText(lines: Line[]): void {
  for (const line of lines) {
    if (line.text.includes(NOT_TEXT)) throw badList(notText(line).message)
    if (line.isTooLong) throw badList(tooLong(line).message)
  }
}

function checkScheme(input: string | undefined, { number }: Line): void {
  if (!input || !lacksScheme(input)) return
  throw badList(
    `Line ${number} has a URL without a scheme (${quote(input)}): add https:// to each.`,
  )
}

function listed(names: string[]): string {
  return `${names.slice(0, 20).map(quote).join(', ')}${names.length > 20 ? ' and more' : ''}`
}
