import { ImgpeekError } from './errors.ts'

/** All but the tab and line ends, and the end-of-file mark that DOS tools append. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: They are what it looks for.
const CONTROL = /[\0-\x08\x0b\x0c\x0e-\x19\x1b-\x1f]/
/** Excel's longest cell, were it all quotes. */
const MAX_CELL_LENGTH = 64 * 1024
const END_OF_FILE = '\x1a'
/** A comment, a row of empty cells, or the line by which Excel is told its separator. */
const NO_ENTRY = /^(?:#|[\s,;"]*$|sep=.$)/

/** Takes text with an entry a line as it arrives, as an editor or a spreadsheet's column saves it. */
export class LineList {
  private unfinished = ''

  /** The entries that this text completes. */
  push(text: string): string[] {
    if (CONTROL.test(text)) {
      throw new ImgpeekError('invalid_request', 'The list is not text: it has control characters.')
    }
    const lines = text.split(/[\r\n]+/)
    lines[0] = this.unfinished + lines[0]
    this.unfinished = lines.pop() ?? ''
    return lines.flatMap(entryOf)
  }

  end(): string[] {
    const last = this.unfinished
    return entryOf(last.endsWith(END_OF_FILE) ? last.slice(0, -1) : last)
  }
}

function entryOf(line: string): string[] {
  const text = line.trim()
  // A spreadsheet quotes a cell that has a comma, and doubles the quotes in it.
  const isQuoted = text.length <= MAX_CELL_LENGTH && /^".*"$/s.test(text)
  const entry = isQuoted ? text.slice(1, -1).replaceAll('""', '"').trim() : text
  return NO_ENTRY.test(entry) ? [] : [entry]
}
