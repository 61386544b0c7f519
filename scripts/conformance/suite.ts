import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ImgpeekError } from '../../src/base/errors.ts'
import type { ImageInfo } from '../../src/sniff/info.ts'

/** An answer, or the error in its place. Only a service gives a `status`. */
export type Outcome = Partial<ImageInfo> & { code?: string; message?: string; status?: number }

export interface Question {
  file: string
  /** Options, as in a URL. */
  query?: string | undefined
  /** What the file is declared as. */
  contentType?: string | undefined
}

/** One way to ask, by name. It gives nothing for a question that it cannot put. */
export type Ways = Record<string, (question: Question) => Promise<Outcome> | undefined>

/** The rows of the table that an outcome counts in, each with what is wrong, if anything. */
export type Marks = Map<string, string | undefined>

/** A kind of list of right answers, with a JSON object a line. */
export interface Suite<Line extends Question = Question> {
  list: string
  /** What the table has a row for. */
  heading: string
  /** For lines that have none of their own. */
  query?: string
  mark(line: Line, outcome: Outcome): Marks
}

interface Row {
  files: Set<Question>
  right: Record<string, number>
}

export function readLines<Line>(folder: string, list: string): Line[] {
  const lines = readFileSync(join(folder, list), 'utf8').split('\n')
  return lines.filter((line) => line.trim() !== '').map((line) => JSON.parse(line))
}

/** The value with a dotted name such as `color.model`; `null` if it is absent. */
export function valueAt(outcome: Outcome, name: string): unknown {
  let value: unknown = outcome
  for (const key of name.split('.')) value = (value as Record<string, unknown> | undefined)?.[key]
  return value ?? null
}

export function describeMiss(field: string, got: unknown, ...allowed: unknown[]): string {
  const show = (value: unknown) => JSON.stringify(value ?? null)
  return `${field} ${show(got)}, not ${allowed.map(show).join(' or ')}`
}

/** Prints each miss and then the table. Says whether every file was right in every way. */
export async function runSuite(suite: Suite, folder: string, ways: Ways): Promise<boolean> {
  const lines = readLines<Question>(folder, suite.list)
  const rows = new Map<string, Row>()
  const missed = new Set<Question>()
  for (const line of lines) {
    for (const [way, ask] of Object.entries(ways)) {
      const outcome = await ask({ query: suite.query, ...line })?.catch(toOutcome)
      for (const [label, miss] of outcome ? suite.mark(line, outcome) : []) {
        const row = rows.get(label) ?? { files: new Set(), right: {} }
        rows.set(label, row)
        row.files.add(line)
        row.right[way] = (row.right[way] ?? 0) + (miss ? 0 : 1)
        if (!miss) continue
        console.error(`${line.file} (${way}): ${miss}`)
        missed.add(line)
      }
    }
  }
  printTable(suite.heading, Object.keys(ways), rows)
  console.log(`${suite.list}: ${lines.length - missed.size} of ${lines.length} right\n`)
  return lines.length > 0 && missed.size === 0
}

function toOutcome(error: Error): Outcome {
  return error instanceof ImgpeekError
    ? error.toJSON()
    : { code: error.name, message: error.message }
}

function printTable(heading: string, ways: string[], rows: Map<string, Row>): void {
  const width = Math.max(10, ...[...rows.keys()].map((label) => label.length))
  const print = (label: string, cells: (string | number)[]) =>
    console.log(label.padEnd(width) + cells.map((cell) => String(cell).padStart(8)).join(''))
  print(heading, ['files', ...ways])
  for (const [label, { files, right }] of [...rows].sort(([a], [b]) => a.localeCompare(b))) {
    print(label, [files.size, ...ways.map((way) => right[way] ?? '-')])
  }
}
