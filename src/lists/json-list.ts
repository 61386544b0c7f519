import { quote } from '../base/text.ts'
import { NOT_TEXT } from './decoder.ts'
import { badList, countLineEnds, type Entry, type OptionNames } from './entry.ts'
import { notText } from './faults.ts'
import { MAX_LINE_LENGTH } from './lines.ts'

const EXPECTED = 'Use JSON like {"urls": ["https://example.com/a.jpg"]}, a URL a line, or a table.'

type State = keyof typeof GRAMMAR

/** The tokens that may come in each state, by their first character, and where each leads. */
const GRAMMAR = {
  start: { '{': 'key', '[': 'firstItem' },
  key: { '"': 'colon' },
  colon: { ':': 'list' },
  list: { '[': 'firstItem' },
  firstItem: { '"': 'afterItem', ']': 'afterList' },
  item: { '"': 'afterItem' },
  afterItem: { ',': 'item', ']': 'afterList' },
  afterList: { ',': 'key', '}': 'end' },
  end: {},
} as const

/**
 * Reads `{"urls": [...]}` or a bare array as it arrives. `JSON.parse` would block while it builds
 * whatever structure it is sent. This stops at the first token that does not belong in a list of strings.
 */
export class JsonList {
  private readonly optionNames: OptionNames
  private state: State = 'start'
  private isBare = false
  private count = 0
  /** The text being read, with the position and the line at which it starts. */
  private text = ''
  private position = 0
  private line: number
  /** The string being read, decoded so far. */
  private string: string | undefined = undefined
  /** An escape that the last text ended in the middle of. */
  private carried = ''

  constructor(firstLine: number, optionNames: OptionNames) {
    this.optionNames = optionNames
    this.line = firstLine
  }

  push(more: string): Entry[] {
    const text = this.carried + more
    this.text = text
    const stray = text.indexOf(NOT_TEXT)
    if (stray >= 0) throw badList(notText({ number: this.lineAt(stray) }).message)
    const urls: string[] = []
    const tokens = /[^ \t\r\n]/g
    this.carried = ''
    for (let at = 0; at < text.length; ) {
      if (this.string !== undefined) {
        at = this.readString(text, at, urls)
        continue
      }
      tokens.lastIndex = at
      const token = tokens.exec(text)
      if (!token) break
      this.take(token[0], token.index)
      at = token.index + 1
    }
    this.position += text.length - this.carried.length
    this.line = this.lineAt(text.length - this.carried.length)
    this.text = ''
    if ((this.string?.length ?? 0) > MAX_LINE_LENGTH) {
      throw badList(`Line ${this.line} has a string longer than 16 MiB.`)
    }
    return urls.map((input) => ({ input }))
  }

  end(): Entry[] {
    if (this.state !== 'end') throw this.malformed(this.carried.length)
    return []
  }

  private take(token: string, at: number): void {
    const { state } = this
    const next = (GRAMMAR[state] as Record<string, State>)[token]
    if (!next) throw this.unexpected(token, at)
    if (state === 'start') this.isBare = token === '['
    if (token === '"') this.string = ''
    this.state = next === 'afterList' && this.isBare ? 'end' : next
  }

  /** Reads more of the current string, and gives the position where it stopped. */
  private readString(text: string, from: number, urls: string[]): number {
    let at = from
    while (at < text.length && text[at] !== '"') {
      const length = text[at] !== '\\' ? 1 : text[at + 1] === 'u' ? 6 : 2
      if (at + length > text.length) break
      at += length
    }
    try {
      this.string += JSON.parse(`"${text.slice(from, at)}"`)
    } catch {
      throw this.malformed(from)
    }
    if (text[at] !== '"') {
      this.carried = text.slice(at)
      return text.length
    }
    const string = this.string ?? ''
    this.string = undefined
    if (this.state === 'afterItem') {
      urls.push(string)
      this.count++
    } else if (string !== 'urls') {
      const key = `The JSON has the key ${quote(string)} on line ${this.lineAt(at)}`
      throw badList(`${key}, but takes only "urls": no options, and no NDJSON records.`)
    } else if (this.count > 0) {
      throw badList(`The JSON has the key "urls" twice (line ${this.lineAt(at)}).`)
    }
    return at + 1
  }

  private unexpected(token: string, at: number): Error {
    const { state } = this
    const isValue = /["{[\dtfn-]/.test(token)
    if (isValue && (state === 'firstItem' || state === 'item')) {
      const advice = token === '{' || token === '[' ? ' Save records as CSV.' : ''
      return badList(`urls[${this.count}] is not a string (line ${this.lineAt(at)}).${advice}`)
    }
    if (state === 'end' && /[[{]/.test(token)) return notOneArray(this.lineAt(at))
    const hasNoList =
      state === 'key' ? token === '}' && this.count === 0 : isValue && /start|list/.test(state)
    return hasNoList ? badList(`The JSON has no "urls" list. ${EXPECTED}`) : this.malformed(at)
  }

  private malformed(at: number): Error {
    const place = `position ${this.position + at} (line ${this.lineAt(at)})`
    const ifTable = `A table that starts with a bracket needs ${this.optionNames.separator}.`
    const advice = this.count === 0 ? `${EXPECTED} ${ifTable}` : EXPECTED
    return badList(`The list is not valid JSON at ${place}. ${advice}`)
  }

  private lineAt(at: number): number {
    return this.line + countLineEnds(this.text.slice(0, at))
  }
}

export function notOneArray(line: number): Error {
  return badList(`Line ${line} is NDJSON (JSON Lines), not one JSON array. ${EXPECTED}`)
}
