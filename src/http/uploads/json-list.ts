import { quote } from '../../base/text.ts'
import { invalidRequest } from '../problem.ts'

const EXPECTED =
  'Send JSON like {"urls": ["https://example.com/a.jpg"]}, a URL a line, or multipart/form-data.'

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
 * Takes `{"urls": [...]}` or a bare array as it arrives. `JSON.parse` would build whatever structure
 * it is sent, in one stretch; this refuses the first token that is no part of a list of strings.
 */
export class JsonList {
  private state: State = 'start'
  private isBare = false
  private count = 0
  private position = 0
  /** The string being read, decoded so far. */
  private string: string | undefined = undefined
  /** An escape that the last text ended in the middle of. */
  private carried = ''

  /** The URLs that this text completes. */
  push(more: string): string[] {
    const text = this.carried + more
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
    return urls
  }

  end(): string[] {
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

  /** Reads on in a string, and gives where it stopped. */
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
      const key = `The body has the key ${quote(string)}`
      throw invalidRequest(`${key}, but takes only "urls": options go in the query.`)
    } else if (this.count > 0) {
      throw invalidRequest('The body has the key "urls" twice.')
    }
    return at + 1
  }

  private unexpected(token: string, at: number): Error {
    const { state } = this
    const isValue = /["{[\dtfn-]/.test(token)
    if (isValue && (state === 'firstItem' || state === 'item')) {
      return invalidRequest(`urls[${this.count}] is not a string.`)
    }
    const hasNoList = state === 'key' ? token === '}' : isValue && /start|list/.test(state)
    return hasNoList
      ? invalidRequest(`The body has no "urls" list. ${EXPECTED}`)
      : this.malformed(at)
  }

  private malformed(at: number): Error {
    return invalidRequest(
      `The body is not valid JSON at position ${this.position + at}. ${EXPECTED}`,
    )
  }
}
