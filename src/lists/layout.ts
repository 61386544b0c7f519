// Works out from the start of a list whether it is a table, where its data begins below any title
// and heading, and which column holds the inputs.

import { wholeNumber } from '../base/headers.ts'
import { quote } from '../base/text.ts'
import { badList, checkSingleUrl, isUrl, lacksScheme, unquote } from './entry.ts'
import {
  countHeadingLines,
  EXTENSION,
  filled,
  findHeading,
  highest,
  isCommented,
  isInputHeading,
  isSameName,
} from './headings.ts'
import { inputOfLine } from './line-list.ts'
import { type Row, sampleRows, type TableLayout } from './table.ts'

/** What the user says about a table, in place of a guess. */
export interface TableOptions {
  /** The column of inputs, by heading or by number from 1. */
  column?: string | undefined
  /** One character. A tab may also be written as `\t` or `tab`. */
  separator?: string | undefined
  /** The line of the heading, from 1, or 0 if there is none. */
  heading?: number | undefined
}

export interface LayoutHints extends TableOptions {
  /** Whether the list's name or media type says that it is a table. */
  isTable?: boolean | undefined
  /** How the user gives `column`, for messages. */
  columnOption: string
  /** Given if inputs may be files as well as URLs. */
  isFile?: ((path: string) => boolean) | undefined
}

export interface Layout {
  /** How many lines the title and the heading take. */
  skippedLines: number
  /** Absent for a list with an input a line. */
  table?: TableLayout
}

/** How the sample reads with one separator. */
interface Reading {
  separator: string
  heading: Row | undefined
  data: Row[]
  /** Every column that could hold the inputs. There is at least one. */
  columns: [number, ...number[]]
}

const SEPARATORS = ['\t', ';', ',']

/** @param linesAbove The number of lines before the sample, for messages. */
export function findLayout(sample: string, hints: LayoutHints, linesAbove: number): Layout {
  const lines = sample.split('\n').map(inputOfLine)
  const hasFileWithSeparator = lines.some(
    (line) => line && /[,;]/.test(line) && hints.isFile?.(line),
  )
  const reading = hasFileWithSeparator && !hints.column ? undefined : bestReading(sample, hints)
  if (!reading) return lineLayout(lines, hints, linesAbove)

  const { separator, heading, data, columns } = reading
  const names = columnNames(reading)
  if (columns.length > 1) {
    const [first] = data
    if (!heading && first) checkSingleUrl(first.cells.join(' '), linesAbove + first.firstLine)
    const choices = listed(columns.map((column) => names[column] ?? ''))
    const line = linesAbove + ((heading ?? first)?.firstLine ?? 1)
    throw badList(
      `Line ${line} has several columns that could hold the inputs (${choices}): choose one with ${hints.columnOption}.`,
    )
  }
  const [inputColumn] = columns
  const inputs = data.map((row) => [row.cells[inputColumn], linesAbove + row.firstLine] as const)
  if (!inputs.some(([input]) => isInput(input, hints))) {
    for (const [input, line] of inputs) checkScheme(input, line)
  }
  const skippedLines = heading?.lastLine ?? (data[0]?.firstLine ?? 1) - 1
  return { skippedLines, table: { separator, names, inputColumn } }
}

/** Tries each separator. Gives `undefined` if the list is not a table. */
function bestReading(sample: string, hints: LayoutHints): Reading | undefined {
  const declared = /^"?sep=([\t;,|])"?[\t;,]*$/im.exec(sample)?.[1]
  const separators = declared ? [declared] : SEPARATORS.filter((each) => sample.includes(each))
  const tables = separators.map((separator) => ({
    separator,
    rows: sampleRows(sample, separator).filter(({ cells }) => !/^sep=.?$/i.test(cells[0] ?? '')),
  }))
  const isTable = hints.isTable || declared !== undefined
  const readings = tables
    .flatMap(({ separator, rows }) => readAs(separator, rows, hints) ?? [])
    .filter((reading) => isReallyTable(reading, { ...hints, isTable }))
  const best = highest(readings, ({ heading, data, columns: [column] }) => {
    const isEven = data.every(({ cells }) => cells.length === (heading ?? data[0])?.cells.length)
    const isClean = data.every(({ cells }) => !/[\t;,]/.test(cells[column] ?? ''))
    return [heading !== undefined, isEven, isClean]
  })
  if (best || !hints.column) return best

  // The column was not found. Unless the list is that one column, say which columns there are.
  const { column } = hints
  if (column === '1' || sample.split('\n').some((line) => isSameName(unquote(line), column))) return
  const unaided = bestReading(sample, { ...hints, column: undefined, isTable: true })
  const known = unaided ? `Its columns are ${listed(columnNames(unaided))}.` : 'It is not a table.'
  throw badList(`The list has no column ${quote(column)} (${hints.columnOption}). ${known}`)
}

function readAs(separator: string, rows: Row[], hints: LayoutHints): Reading | undefined {
  const [first, ...others] = columnsByContent(rows, hints)
  if (first === undefined) return readByHeading(separator, rows, hints.column)
  const columns: Reading['columns'] = [first, ...others]

  const hasInput = (row: Row): boolean =>
    columns.some((at) => isInput(row.cells[at], hints) || lacksScheme(row.cells[at] ?? ''))
  const firstInput = rows.findIndex((row) => hasInput(row) && (first > 0 || !isCommented(row)))
  const heading = findHeading(firstInput < 0 ? rows : rows.slice(0, firstInput), first)
  if (heading) return { separator, heading, data: rows.slice(rows.indexOf(heading) + 1), columns }
  // Without a heading, full rows above the first input are data too. Shorter ones are a title.
  const width = rows[firstInput]?.cells.length ?? 0
  const start = rows.findIndex(
    (row, at) => at === firstInput || (row.cells.length >= width && !isCommented(row)),
  )
  return { separator, heading, data: rows.slice(start), columns }
}

/** The columns whose cells look most like inputs, or the column that the user gave by number. */
function columnsByContent(rows: Row[], hints: LayoutHints): number[] {
  if (hints.column) {
    const at = (wholeNumber(hints.column) ?? 0) - 1
    return rows.some(({ cells }) => cells[at] !== undefined) ? [at] : []
  }
  const uncommented = rows.filter((row) => !isCommented(row))
  const searches: [among: Row[], test: (cell: string) => boolean][] = [
    [uncommented, isUrl],
    [uncommented, (cell) => /[/.]\w/.test(cell) && isInput(cell, hints)],
    [uncommented, lacksScheme],
    // Every id may start with "#".
    [rows, isUrl],
    // A bare word may name a file by chance, so this is tried last, and not on a possible heading.
    [uncommented.slice(1), (cell) => isInput(cell, hints)],
  ]
  for (const [among, test] of searches) {
    const found = new Set(among.flatMap((row) => positions(row, test)))
    if (found.size > 0) return [...found].sort((a, b) => a - b)
  }
  return []
}

/** Finds the column by the heading that the user gave, or else by a heading such as "URL". */
function readByHeading(separator: string, rows: Row[], column?: string): Reading | undefined {
  if (wholeNumber(column) !== undefined) return undefined
  const isWanted = column ? (cell: string) => isSameName(cell, column) : isInputHeading
  for (const [at, heading] of rows.entries()) {
    if (heading.cells.length < 2 || (!column && isCommented(heading))) continue
    const ofUrls = positions(heading, (cell) => isWanted(cell) && /urls?$/i.test(cell))
    const [first, ...others] = ofUrls.length > 0 ? ofUrls : positions(heading, isWanted)
    if (first === undefined) continue
    return { separator, heading, data: rows.slice(at + 1), columns: [first, ...others] }
  }
  return undefined
}

/** Commas and semicolons are also found in URLs, so a split at them needs evidence. */
function isReallyTable(
  { separator, heading, data, columns }: Reading,
  hints: LayoutHints,
): boolean {
  const split = data.filter((row) => row.cells.length > 1 && (columns[0] > 0 || !isCommented(row)))
  const hasHeadings = heading !== undefined && heading.cells.length > 1
  if (separator === '\t') {
    const rows = hasHeadings && !isCommented(heading) ? [heading, ...split] : split
    return rows.some(({ cells }) => filled(cells) > 1)
  }
  if (hints.column) return hasHeadings || split.length > 0
  if (columns[0] > 0) return hasHeadings || (hints.isTable === true && split.length > 0)

  // Each line starts with its input, so it could also be one URL that has commas in it.
  const areWholeUrls = split.every(({ cells }) => isCutUrl(cells, split.length < data.length))
  const isOverInputs = isInputHeading(heading?.cells[0] ?? '')
  if (!hasHeadings) return hints.isTable === true && !isOverInputs && !areWholeUrls
  if (isCommented(heading)) return hints.isTable === true && !areWholeUrls
  const isTitle = /\d{4}/.test(heading.cells.join())
  return isTitle ? !areWholeUrls : split.length > 0 || isOverInputs
}

/** Whether the cells are the pieces of one URL, such as `https://cdn.example/w_9,h_9/a.png`. */
function isCutUrl([first = '', ...rest]: string[], hasWholeRows: boolean): boolean {
  if (/^data:[^,]*$/i.test(first)) return true
  if (EXTENSION.test(first) || rest.some(isUrl)) return false
  const [path = ''] = rest.join().split('?', 1)
  return hasWholeRows || (path.includes('/') && EXTENSION.test(path))
}

function columnNames({ heading, data, columns }: Reading): string[] {
  const width = heading
    ? Math.max(
        ...[heading, ...data].map(
          ({ cells }) => cells.slice(0, heading.cells.length).findLastIndex(Boolean) + 1,
        ),
      )
    : Math.max(...data.map(({ cells }) => cells.length))
  const names = new Set<string>()
  for (let at = 0; at < Math.max(width, columns[0] + 1); at++) {
    let name = heading?.cells[at] || String(at + 1)
    while (names.has(name)) name = `${name}_${at + 1}`
    names.add(name)
  }
  return [...names]
}

/** The layout of a list with an input a line. `lines` has `undefined` for blanks and comments. */
function lineLayout(lines: (string | undefined)[], hints: LayoutHints, linesAbove: number): Layout {
  const firstInput = lines.findIndex((line) => isInput(line, hints))
  const above = firstInput < 0 ? lines : lines.slice(0, firstInput)
  if (firstInput < 0) {
    for (const [at, line] of lines.entries()) {
      checkScheme(line, linesAbove + at + 1)
      if (!line || !/\b(?:https?|s3):\/\//i.test(line)) continue
      throw badList(
        `Line ${linesAbove + at + 1} has other text before its URL. A table needs commas, semicolons or tabs, and a heading row or ${hints.columnOption}.`,
      )
    }
  }
  return { skippedLines: countHeadingLines(above, isUrl(lines[firstInput] ?? ''), hints.column) }
}

function checkScheme(input: string | undefined, line: number): void {
  if (!input || !lacksScheme(input)) return
  throw badList(`Line ${line} has a URL without a scheme (${quote(input)}): add https:// to each.`)
}

function isInput(text: string | undefined, { isFile }: LayoutHints): boolean {
  return text ? isUrl(text) || isFile?.(text) === true : false
}

function positions({ cells }: Row, test: (cell: string) => boolean): number[] {
  return cells.flatMap((cell, at) => (cell !== '' && test(cell) ? [at] : []))
}

function listed(names: string[]): string {
  return `${names.slice(0, 20).map(quote).join(', ')}${names.length > 20 ? ' and more' : ''}`
}
