import { type Entry, isUrl, type LineParser, type OptionNames, unquote } from './entry.ts'
import { badEntry, badRow, faultOfInput, tooLong } from './faults.ts'
import type { Line } from './lines.ts'

/** A comment, a row of empty cells, or the line that tells Excel the separator. */
const NO_ENTRY = /^(?:#|[\s,;"]*$|sep=.?$)/
const POSSIBLE_SEPARATOR = /[ ,;|]/

/** The input on a line, or `undefined` if the line has none. */
export function inputOfLine({ text, isTooLong }: Line): string | undefined {
  const input = unquote(text)
  return NO_ENTRY.test(input) && !isTooLong ? undefined : input
}

/** Reads an input a line, as an editor or a spreadsheet with one column saves it. */
export class LineList implements LineParser {
  private readonly optionNames: OptionNames

  constructor(optionNames: OptionNames) {
    this.optionNames = optionNames
  }

  push(line: Line): Entry[] {
    const input = inputOfLine(line)
    return input === undefined ? [] : [this.entryOf(input, line)]
  }

  end(): Entry[] {
    return []
  }

  private entryOf(input: string, line: Line): Entry {
    const { separator } = this.optionNames
    const fault = line.isTooLong ? tooLong(line) : faultOfInput(input, line)
    if (fault) return badEntry({ input }, fault)
    // A URL parser would drop the tab, and join the next cell to the URL.
    if (input.includes('\t')) {
      const cause = 'has a tab, but the list starts with one column'
      return badEntry({ input }, badRow(line, `${cause}: add a heading that names every column`))
    }
    // A URL or a path may hold these characters, so the whole line is tried first.
    if (POSSIBLE_SEPARATOR.test(input) && !/^data:/i.test(input)) {
      const hint = `All of line ${line.number} was taken as the input. If it has several cells, name the character between them with ${separator}.`
      return { input, hint }
    }
    return isUrl(input) ? { input } : { input, hint: `It is on line ${line.number} of the list.` }
  }
}
