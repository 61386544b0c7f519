// Reads a sample's rows as a table: finds its heading, its column of inputs and its columns' names.

import { wholeNumber } from '../base/headers.ts'
import { isUrl, lacksScheme } from './entry.ts'
import { readable } from './faults.ts'
import { EXTENSION, findHeading, isInputHeading, isSameName, startsWithHash } from './headings.ts'
import { isInput, type ListOptions } from './options.ts'
import { commonest } from './ranking.ts'
import { isComment, type Row } from './rows.ts'

/** How the sample reads with one separator. */
export interface Reading {
  separator: string
  heading: Row | undefined
  data: Row[]
  /** Every column that could hold the inputs. There is at least one. */
  columns: [number, ...number[]]
}

/** Gives `undefined` if no column could hold the inputs. */
export function readAs(separator: string, rows: Row[], options: ListOptions): Reading | undefined {
  const [first, ...others] = columnsByContent(rows, options)
  if (first === undefined) return readByHeading(separator, rows, options)
  const columns: Reading['columns'] = [first, ...others]
  if (options.heading === 0) return { separator, heading: undefined, data: rows, columns }
  if (options.heading) return { separator, heading: rows[0], data: rows.slice(1), columns }

  const hasInput = ({ cells }: Row): boolean =>
    columns.some((at) => isInput(cells[at], options) || lacksScheme(cells[at] ?? ''))
  const firstInput = rows.find((row) => hasInput(row) && (first > 0 || !startsWithHash(row)))
  const above = firstInput ? rows.slice(0, rows.indexOf(firstInput)) : rows
  // The list may really be separated by tabs, so a URL after a tab counts too.
  const withoutUrl = above.filter(({ cells }) => !cells.join('\t').split('\t').some(isUrl))
  const heading = findHeading(withoutUrl, first)
  if (heading) return { separator, heading, data: rows.slice(rows.indexOf(heading) + 1), columns }

  // Without a heading, a row above the first input is data too, unless it is a shorter row of words.
  const isTitle = (row: Row): boolean =>
    withoutUrl.includes(row) &&
    widthOf(row) < widthOf(firstInput) &&
    /\p{L}/u.test(row.cells.join())
  const shape = { separator, width: widthOf(firstInput), inputColumn: first, isInput: isUrl }
  const start = rows.findIndex(
    (row) => row === firstInput || !(isTitle(row) || isComment(row, shape)),
  )
  return { separator, heading, data: rows.slice(start), columns }
}

/** The columns whose cells look most like inputs, or the column that the user gave by number. */
function columnsByContent(rows: Row[], options: ListOptions): number[] {
  if (options.column) {
    const at = (wholeNumber(options.column) ?? 0) - 1
    return rows.some(({ cells }) => cells[at] !== undefined) ? [at] : []
  }
  const uncommented = rows.filter((row) => !startsWithHash(row))
  const searches: [among: Row[], test: (cell: string) => boolean][] = [
    [uncommented, isUrl],
    [uncommented, (cell) => /[/.]\w/.test(cell) && isInput(cell, options)],
    [uncommented, lacksScheme],
    // Every id may start with "#".
    [rows, isUrl],
    // A bare word may name a file by chance, so this is tried last, and not on a possible heading.
    [uncommented.slice(1), (cell) => isInput(cell, options)],
  ]
  for (const [among, test] of searches) {
    const matching = among.filter((row) => row.cells.some(test))
    if (!matching[0]) continue
    const above = rows.slice(0, rows.indexOf(matching[0]))
    const found = new Set(wellFormed(matching, above).flatMap((row) => positions(row, test)))
    return [...found].sort((a, b) => a - b)
  }
  return []
}

/**
 * The rows that are as wide as a heading above them, or else as most rows. In a row with a cell too
 * many or too few the input is out of its place, so that row must not choose the column.
 */
function wellFormed(rows: Row[], above: Row[]): Row[] {
  const asWideAs = (model?: Row): Row[] => rows.filter((row) => widthOf(row) === widthOf(model))
  const heading = above.findLast((row) => widthOf(row) > 1 && asWideAs(row).length > 0)
  if (heading) return asWideAs(heading)
  const usual = asWideAs(commonest(rows, widthOf))
  return usual.length > rows.length / 2 ? usual : rows
}

/** Finds the column by the heading that the user gave, or else by a heading such as "URL". */
function readByHeading(separator: string, rows: Row[], options: ListOptions): Reading | undefined {
  const { column, heading: headingLine } = options
  if (wholeNumber(column) !== undefined || headingLine === 0) return undefined
  const isWanted = column ? (cell: string) => isSameName(cell, column) : isInputHeading
  for (const [at, heading] of rows.slice(0, headingLine ? 1 : undefined).entries()) {
    if (widthOf(heading) < 2 || (!column && !headingLine && startsWithHash(heading))) continue
    const ofUrls = positions(heading, (cell) => isWanted(cell) && /urls?$/i.test(cell))
    const [first, ...others] = ofUrls.length > 0 ? ofUrls : positions(heading, isWanted)
    if (first === undefined) continue
    return { separator, heading, data: rows.slice(at + 1), columns: [first, ...others] }
  }
  return undefined
}

/** Whether a heading names the columns. A heading of one cell above wider rows is only a title. */
export function hasHeadings({ heading }: Reading): boolean {
  return widthOf(heading) > 1
}

/** A distinct name for every column: its heading, or else its number. */
export function columnNames(reading: Reading): string[] {
  const headings = hasHeadings(reading) ? (reading.heading?.cells ?? []) : []
  const width = headings.length > 0 ? widthWithHeading(reading) : widthWithoutHeading(reading)
  const names = new Set<string>()
  for (let at = 0; at < Math.max(width, reading.columns[0] + 1); at++) {
    let name = readable(headings[at] || String(at + 1))
    while (names.has(name)) name = `${name}_${at + 1}`
    names.add(name)
  }
  return [...names]
}

/** Columns at the end that are empty throughout are padding. */
function widthWithHeading({ heading, data }: Reading): number {
  const rows = heading ? [heading, ...data] : data
  const used = rows.map(({ cells }) => cells.slice(0, widthOf(heading)).findLastIndex(Boolean) + 1)
  return Math.max(...used)
}

/** Rows may differ in width, but one whose input is out of place, cut or doubled widens nothing. */
function widthWithoutHeading({ separator, data, columns: [column] }: Reading): number {
  const usual = widthOf(commonest(data, widthOf))
  if (separator === ' ') {
    // The last column takes the rest of each line.
    const labelled = data.map(widthOf).filter((width) => width > column + 1)
    return labelled.length > 0 ? Math.min(...labelled) : column + 2
  }
  const sound = data.filter(({ cells }) => {
    const hasLaterUrl = cells.slice(Math.max(usual, column + 1)).some(isUrl)
    return !hasLaterUrl && !isCutUrl(cells.slice(column), false)
  })
  return Math.max(usual, ...sound.map(widthOf))
}

/** Whether the cells are the pieces of one URL, such as `https://cdn.example/w_9,h_9/a.png`. */
export function isCutUrl([first = '', ...rest]: string[], hasWholeRows: boolean): boolean {
  if (/^data:[^,]*$/i.test(first)) return true
  if (EXTENSION.test(first) || rest.some(isUrl)) return false
  const [path = ''] = rest.join().split(/[?\t]/, 1)
  return hasWholeRows || (path.includes('/') && EXTENSION.test(path))
}

export function widthOf(row: Row | undefined): number {
  return row?.cells.length ?? 0
}

function positions({ cells }: Row, test: (cell: string) => boolean): number[] {
  return cells.flatMap((cell, at) => (cell !== '' && test(cell) ? [at] : []))
}
