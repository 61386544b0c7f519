// Tells titles and headings from data.

import { highest } from './ranking.ts'
import type { Row } from './rows.ts'

const INPUT_HEADING =
  /^[\w .#-]*(?:url|uri|link|src|address|image|photo|picture|file|path|name)s?$/i
/** What stands in a cell that has no value. */
const PLACEHOLDER = /^(?:null|none|nan|n\/?a|-+|not? .*)$/i
export const EXTENSION = /\.\w{2,5}$/

/** Tells the heading from a title above it, and from rows without an input below it. */
export function findHeading(rows: Row[], column: number): Row | undefined {
  const candidates = rows.filter((row) => {
    const name = row.cells[column] ?? ''
    if (isInputHeading(name)) return !startsWithHash(row) || column > 0 || !/\s\S+\s/.test(name)
    return isLabel(name) && !startsWithHash(row) && !row.cells.some((cell) => /^-?\d+$/.test(cell))
  })
  // A lone "URL" is the heading of a single column, even if a title above it has a comma.
  const last = candidates.at(-1)
  if (last?.cells.length === 1 && /url$/i.test(last.cells.join())) return last
  return highest(candidates, ({ cells }) => [
    filled(cells) > 1,
    isInputHeading(cells[column] ?? ''),
    filled(cells),
    !/\d/.test(cells.join()),
  ])
}

/**
 * How many of the lines above a list's first input are its title and heading. A line that could be
 * a mistyped input is not counted, so that it fails and is noticed.
 */
export function countHeadingLines(
  lines: (string | undefined)[],
  isAboveUrl: boolean,
  column = '',
): number {
  let count = 0
  for (const [at, line] of lines.entries()) {
    if (line === undefined) continue
    const isSentence = /^\p{Lu}\S* \S+ \S/u.test(line)
    if (isInputHeading(line) || isSameName(line, column)) count = at + 1
    else if (isLabel(line) || isDatedTitle(line)) {
      if (isSentence || (isAboveUrl && /^\P{Ll}/u.test(line))) count = at + 1
    } else if (!isSentence) break
  }
  return count
}

export function isInputHeading(text: string): boolean {
  return text.length < 200 && INPUT_HEADING.test(text) && !PLACEHOLDER.test(text)
}

/** Whether the text could be a title or a heading, and not a path or a missing value. */
function isLabel(text: string): boolean {
  return (
    /\p{L}/u.test(text) &&
    !/(?<! )[/\\]/.test(text) &&
    !EXTENSION.test(text) &&
    !PLACEHOLDER.test(text)
  )
}

/** A title with a date, such as "Exported 1/2/2024". */
function isDatedTitle(text: string): boolean {
  return /^\p{Lu}[^/\\]* \d+[/.]\d+[/.]\d+[^/\\]*$/u.test(text.slice(0, 200))
}

export function startsWithHash({ cells }: Row): boolean {
  return cells[0]?.startsWith('#') === true
}

export function isSameName(heading: string, wanted: string): boolean {
  return heading.normalize().toLowerCase() === wanted.trim().normalize().toLowerCase()
}

export function filled(cells: string[]): number {
  return cells.filter(Boolean).length
}
