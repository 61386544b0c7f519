import { ListDecoder } from './decoder.ts'
import { badList, countLineEnds, type Entry, isUrl, type LineParser } from './entry.ts'
import { JsonList, notOneArray } from './json-list.ts'
import { findLayout } from './layout.ts'
import { inputOfLine, LineList } from './line-list.ts'
import { type Line, LineSplitter } from './lines.ts'
import type { ListOptions } from './options.ts'
import { refuseBinaryFiles, refuseMarkup } from './other-files.ts'
import { Sample } from './sample.ts'
import { Table } from './table.ts'

/** JSON behind a comment is refused as JSON, not taken for lines. */
const JSON_START = /^(?:[[{]|\/\/ |\/\*)/
const NDJSON_START = /^\{.*\}[ \t]*\n\s*\{/

/** One byte is enough to tell, since no text starts with it. */
export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f
}

/**
 * Reads a list of inputs as its bytes arrive: an input a line, a table, or a JSON array. It does no
 * I/O, and after the list's start it keeps only the unfinished row.
 *
 * Every row gives one entry, and a bad row's entry has a `fault`. Once the layout is decided,
 * nothing stops a list of lines or a table. A list whose layout cannot be decided, and JSON that is
 * not valid, are refused with `invalid_request`, naming the cause and the line.
 */
export class ListReader {
  /** The names of a table's other columns. It is `undefined` until the layout is decided. */
  columns: string[] | undefined = undefined

  private readonly options: ListOptions
  private readonly decoder = new ListDecoder()
  private readonly lines = new LineSplitter()
  private sample = new Sample()
  private json: JsonList | undefined = undefined
  private parser: LineParser | undefined = undefined
  private hasBytes = false
  /** Whether anything but white space has come. */
  private hasText = false

  constructor(options: ListOptions) {
    this.options = options
  }

  /** Gives the entries that these bytes complete. */
  push(bytes: Uint8Array): Entry[] {
    if (!this.hasBytes) refuseBinaryFiles(bytes)
    this.hasBytes = true
    return this.takeText(this.decoder.decode(bytes))
  }

  /**
   * Decides the layout early if the rows so far show an input. It is for a list that someone is
   * still writing, whose first answers should not wait for a full sample.
   */
  flush(): Entry[] {
    const { lines, endedLines } = this.sample
    const showsInput = lines
      .slice(0, endedLines)
      .map(inputOfLine)
      .some((line) => line && (line.includes('://') || isUrl(line) || this.options.isFile?.(line)))
    return showsInput ? this.startRows() : []
  }

  end(): Entry[] {
    const entries = this.takeText(this.decoder.end())
    if (this.json) return [...entries, ...this.json.end()]
    const last = this.lines.end().flatMap((line) => this.takeLine(line))
    const sampled = this.parser ? [] : this.startRows()
    return [...entries, ...last, ...sampled, ...(this.parser?.end() ?? [])]
  }

  private takeText(text: string): Entry[] {
    if (!this.hasText && /\S/.test(text)) {
      this.hasText = true
      if (this.isJson(text.trimStart())) this.startJson(text)
    }
    if (this.json) return this.json.push(text)
    return this.lines.push(text).flatMap((line) => this.takeLine(line))
  }

  private takeLine(line: Line): Entry[] {
    if (this.parser) return this.parser.push(line)
    if (line.number < (this.options.heading ?? 0)) return []
    this.sample.add(line)
    return this.sample.isFull ? this.startRows() : []
  }

  /** Whether the user has said how the rows are laid out. They may then start with anything. */
  private get isLaidOut(): boolean {
    return this.options.separator !== undefined || this.options.heading !== undefined
  }

  private isJson(start: string): boolean {
    const { isJson, isFile } = this.options
    if (isJson) return true
    if (this.isLaidOut || !JSON_START.test(start)) return false
    return !isFile?.(start.split('\n', 1).join().trim())
  }

  private startJson(text: string): void {
    const { optionNames } = this.options
    const start = text.trimStart()
    const line = this.lines.number + countLineEnds(text.slice(0, -start.length))
    if (NDJSON_START.test(start)) throw notOneArray(line)
    for (const option of ['column', 'separator', 'heading'] as const) {
      if (this.options[option] === undefined) continue
      throw badList(`The list is JSON, which has no columns: leave out ${optionNames[option]}.`)
    }
    this.json = new JsonList(this.lines.number, optionNames)
    this.columns = []
  }

  private startRows(): Entry[] {
    const { lines } = this.sample
    const { optionNames } = this.options
    if (!this.isLaidOut) refuseMarkup(lines, optionNames)
    const { firstLine, columns, shape } = findLayout(lines, this.options)
    const parser = shape ? new Table(shape, optionNames) : new LineList(optionNames)
    this.parser = parser
    this.columns = columns
    this.sample = new Sample()
    return lines.filter(({ number }) => number >= firstLine).flatMap((line) => parser.push(line))
  }
}
