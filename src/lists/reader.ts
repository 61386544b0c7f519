import { ListDecoder, NOT_TEXT } from './decoder.ts'
import { badList, countLineEnds, type Entry, isUrl, type ListParser } from './entry.ts'
import { JsonList, notOneArray } from './json-list.ts'
import { findLayout, type LayoutHints } from './layout.ts'
import { inputOfLine, LineList } from './line-list.ts'
import { Table } from './table.ts'

export interface ListOptions extends LayoutHints {
  /** Whether the list's media type says that it is JSON. */
  isJson?: boolean | undefined
}

/** The layout is decided from this much of a list's start. */
const SAMPLE_LINES = 200
const SAMPLE_LENGTH = 64 * 1024

/** JSON behind a comment or a Markdown fence is refused as JSON, not taken for lines. */
const JSON_START = /^\s*(?:[[{]|```|\/\/ |\/\*)/
const NDJSON_START = /^\s*\{.*\}[ \t]*\n\s*\{/
const MARKUP_START = /^\s*<(?:[?!]|[a-z][\w-]*(?::\w+)?[\s>])/i
/** DOS tools append this end-of-file mark. */
const END_OF_FILE = '\x1a'

const SAVE_AS_CSV = 'save it as CSV'
const UNPACK = 'unpack it, or use gzip'
/** Files that people take for lists, by their first bytes. */
const OTHER_FILES: [start: string, kind: string, advice: string][] = [
  ['PK\x03\x04', 'a spreadsheet (.xlsx, .ods) or a zip archive', SAVE_AS_CSV],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook (.xls)', SAVE_AS_CSV],
  ['PAR1\x15', 'a Parquet file', SAVE_AS_CSV],
  ['SQLite format', 'an SQLite database', SAVE_AS_CSV],
  ['{\\rtf', 'rich text (.rtf)', 'save it as plain text'],
  ['%PDF-', 'a PDF document', 'save it as plain text'],
  ['\x28\xb5\x2f\xfd', 'compressed with Zstandard', UNPACK],
  ['\xfd7zXZ', 'compressed with xz', UNPACK],
  ['BZh91AY', 'compressed with bzip2', UNPACK],
]

/** One byte is enough to tell, since no text starts with it. */
export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f
}

/**
 * Reads a list of inputs as its bytes arrive: an input a line, a table, or a JSON array. It does no
 * I/O, and keeps only the unfinished row. What it cannot read it refuses with `invalid_request`,
 * naming the cause and the line.
 */
export class ListReader {
  /** The names of a table's other columns. It is `undefined` until the layout is decided. */
  columns: string[] | undefined = undefined

  private readonly options: ListOptions
  private readonly decoder = new ListDecoder()
  private parser: ListParser | undefined = undefined
  private isAtStart = true
  /** The text that waits for the layout to be decided. It starts at the first line that is not blank. */
  private sample = ''
  private linesAboveSample = 0
  private lineEnds = 0
  /** An end-of-file mark, held back until it is known whether more follows. */
  private heldMark = ''

  constructor(options: ListOptions) {
    this.options = options
  }

  /** Gives the entries that these bytes complete. */
  push(bytes: Uint8Array): Entry[] {
    if (this.isAtStart) refuseOtherFiles(bytes)
    this.isAtStart = false
    return this.take(this.decoder.decode(bytes))
  }

  /**
   * Decides the layout early if the text so far shows an input. It is for a list that someone is
   * still writing, whose first answers should not wait for a full sample.
   */
  flush(): Entry[] {
    if (this.parser) return []
    const lines = this.sample.split('\n').slice(0, -1)
    const showsInput = lines
      .map(inputOfLine)
      .some((line) => line && (line.includes('://') || isUrl(line) || this.options.isFile?.(line)))
    return showsInput ? this.startRows(lines.join('\n')) : []
  }

  end(): Entry[] {
    const entries = this.take(this.decoder.end())
    const sampled = this.parser ? [] : this.startRows(this.sample)
    return [...entries, ...sampled, ...(this.parser?.end() ?? [])]
  }

  private take(decoded: string): Entry[] {
    let text = this.heldMark + decoded
    this.heldMark = text.endsWith(END_OF_FILE) ? END_OF_FILE : ''
    if (this.heldMark) text = text.slice(0, -1)
    this.checkIsText(text)
    return this.parser ? this.parser.push(text) : this.addToSample(text)
  }

  private checkIsText(text: string): void {
    const fault = text.indexOf(NOT_TEXT)
    this.lineEnds += countLineEnds(fault < 0 ? text : text.slice(0, fault))
    if (fault < 0) return
    throw badList(
      `Line ${this.lineEnds + 1} has control characters, or is not in UTF-8, UTF-16 or Windows-1252: save the list as UTF-8 text.`,
    )
  }

  private addToSample(text: string): Entry[] {
    this.sample += text
    const start = this.sample.search(/\S/)
    const blankLength = this.sample.lastIndexOf('\n', start < 0 ? Infinity : start) + 1
    this.linesAboveSample += countLineEnds(this.sample.slice(0, blankLength))
    this.sample = this.sample.slice(blankLength)
    if (start < 0) {
      // Only the end of a very long indent is kept.
      this.sample = this.sample.slice(-SAMPLE_LINES)
      return []
    }
    if (this.isJson()) return this.startJson()
    const sampledLines = this.lineEnds - this.linesAboveSample
    if (sampledLines < SAMPLE_LINES && this.sample.length < SAMPLE_LENGTH) return []
    const lines = this.sample.slice(0, SAMPLE_LENGTH).split('\n', SAMPLE_LINES + 1)
    // The last line is unfinished. It is used only if there are too few others to judge by.
    return this.startRows((lines.length > 10 ? lines.slice(0, -1) : lines).join('\n'))
  }

  private isJson(): boolean {
    const { isJson, isFile } = this.options
    if (isJson) return true
    return JSON_START.test(this.sample) && !isFile?.(this.sample.split('\n', 1).join().trim())
  }

  private startJson(): Entry[] {
    if (/^\s*```/.test(this.sample)) {
      const line = this.linesAboveSample + 1
      throw badList(`Line ${line} is a Markdown fence, which is not valid JSON or CSV: remove it.`)
    }
    if (NDJSON_START.test(this.sample)) throw notOneArray(this.linesAboveSample + 1)
    if (this.options.column) {
      throw badList(
        `The list is JSON, which has no columns: leave out ${this.options.columnOption}.`,
      )
    }
    return this.start(new JsonList(this.linesAboveSample + 1), [], this.sample)
  }

  private startRows(sample: string): Entry[] {
    if (MARKUP_START.test(sample)) {
      const kind = /<(?:urlset|sitemapindex)\b/.test(sample) ? 'an XML sitemap' : 'XML or HTML'
      throw badList(
        `Line ${this.linesAboveSample + 1} starts ${kind}, not a list: put its URLs one on a line.`,
      )
    }
    const { skippedLines, table } = findLayout(sample, this.options, this.linesAboveSample)
    const firstLine = this.linesAboveSample + skippedLines + 1
    const rest = this.sample.split('\n').slice(skippedLines).join('\n')
    if (!table) return this.start(new LineList(firstLine), [], rest)
    const columns = table.names.toSpliced(table.inputColumn, 1)
    return this.start(new Table(table, firstLine), columns, rest)
  }

  private start(parser: ListParser, columns: string[], text: string): Entry[] {
    this.parser = parser
    this.columns = columns
    this.sample = ''
    return parser.push(text)
  }
}

function refuseOtherFiles(bytes: Uint8Array): void {
  const text = String.fromCharCode(...bytes.subarray(0, 16))
  const [, kind, advice] = OTHER_FILES.find(([start]) => text.startsWith(start)) ?? []
  if (kind) throw badList(`The list is ${kind}, not text: ${advice}.`)
}
