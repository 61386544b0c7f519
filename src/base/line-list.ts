import { ImgpeekError } from './errors.ts'

/** All but the tab and line ends, and the end-of-file mark that DOS tools append. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: They are what it looks for.
const CONTROL = /[\0-\x08\x0b\x0c\x0e-\x19\x1b-\x1f]/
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
  const isQuoted = text.length > 1 && text.startsWith('"') && text.endsWith('"')
  const entry = isQuoted ? unquote(text) : text
  return NO_ENTRY.test(entry) ? [] : [entry]
}

/** A spreadsheet quotes a cell that has a comma, and doubles the quotes in it. */
function unquote(cell: string): string {
  const bytes = Buffer.from(cell.slice(1, -1))
  let length = 0
  // By hand, since `replaceAll` takes some forty bytes a match.
  for (let at = 0; at < bytes.length; at++) {
    bytes[length++] = bytes[at] as number
    if (bytes[at] === 0x22 && bytes[at + 1] === 0x22) at++
  }
  return bytes.toString('utf8', 0, length).trim()
}
