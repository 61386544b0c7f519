import {
  badList,
  checkSingleUrl,
  type Entry,
  type ListParser,
  MAX_LINE_LENGTH,
  unquote,
} from './entry.ts'

// biome-ignore lint/suspicious/noControlCharactersInRegex: They are what it looks for.
const CONTROL = /[\0-\x08\x0b\x0c\x0e-\x19\x1b-\x1f]/
/** A comment, a row of empty cells, or the line that tells Excel the separator. */
const NO_ENTRY = /^(?:#|[\s,;"]*$|sep=.?$)/

/** The input on a line, or `undefined` if the line has none. */
export function inputOfLine(line: string): string | undefined {
  const input = unquote(line)
  return NO_ENTRY.test(input) ? undefined : input
}

/** Reads an input a line, as an editor or a spreadsheet with one column saves it. */
export class LineList implements ListParser {
  private line: number
  private unfinished = ''

  constructor(firstLine: number) {
    this.line = firstLine
  }

  push(text: string): Entry[] {
    const entries: Entry[] = []
    const lines = text.split('\n')
    lines[0] = this.unfinished + lines[0]
    this.unfinished = lines.pop() ?? ''
    for (const line of lines) {
      const input = line === '' ? undefined : inputOfLine(line)
      if (input !== undefined) entries.push(this.toEntry(input))
      this.line++
    }
    if (this.unfinished.length > MAX_LINE_LENGTH) {
      throw badList(`Line ${this.line} is longer than 16 MiB.`)
    }
    return entries
  }

  end(): Entry[] {
    return this.push('\n')
  }

  private toEntry(input: string): Entry {
    const { line } = this
    if (CONTROL.test(input)) throw badList(`Line ${line} is not text: it has control characters.`)
    checkSingleUrl(input, line)
    // A URL parser would drop the tab, and join the next cell to the URL.
    if (input.includes('\t')) {
      throw badList(
        `Line ${line} has a tab, but the list starts with one column: add a heading row that names every column.`,
      )
    }
    return { input }
  }
}
