import { pastLimit } from '../failures.ts'
import type { Parsing, Reader } from '../reader.ts'

export const MAX_TEXT_BYTES = 8 * 1024 * 1024
const PIECE_BYTES = 2048

/** Gives the next piece of some text, one character a byte, and '' at its end. */
export type TextSource = () => Parsing<string>

/** The text of a file, up to `end`. */
export function fileText(file: Reader, end = Number.POSITIVE_INFINITY): TextSource {
  let offset = 0
  return function* () {
    if (offset >= end) return ''
    const piece = yield* file.scan(offset, 1, Math.min(PIECE_BYTES, end - offset))
    offset += piece.length
    return piece.toLatin1()
  }
}

export function textLimit(): Error {
  return pastLimit(`The header has over ${MAX_TEXT_BYTES} bytes of text before the size.`)
}

export function isSpace(code: number): boolean {
  return code === 0x20 || (code >= 0x09 && code <= 0x0d)
}

/**
 * Moves through text token by token, so that the work is linear and no byte is waited for that the
 * token does not need.
 */
export class Scanner {
  /** Whether a token has run into the end of the text, and so may be only part of itself. */
  ended = false
  private readonly source: TextSource
  private text = ''
  private at = 0
  private received = 0

  constructor(source: TextSource) {
    this.source = source
  }

  /** The next `length` characters, or fewer at the end. They stay unread. */
  *peek(length: number): Parsing<string> {
    while (this.at + length > this.text.length && (yield* this.fill()));
    return this.text.slice(this.at, this.at + length)
  }

  /** Moves past `literal` if it is next. */
  *take(literal: string): Parsing<boolean> {
    while (this.at + literal.length > this.text.length) {
      if (!literal.startsWith(this.text.slice(this.at)) || !(yield* this.fill())) return false
    }
    if (!this.text.startsWith(literal, this.at)) return false
    this.at += literal.length
    return true
  }

  /** The run of characters that `belongs` accepts, which may be empty. */
  *run(belongs: (code: number) => boolean): Parsing<string> {
    let run = ''
    do {
      const { text, at: from } = this
      let at = from
      while (at < text.length && belongs(text.charCodeAt(at))) at++
      run += text.slice(from, at)
      this.at = at
    } while (this.at === this.text.length && (yield* this.fill()))
    return run
  }

  /** The text up to `delimiter` or the end. The delimiter is passed too. */
  *through(delimiter: string): Parsing<string> {
    let passed = ''
    do {
      const found = this.text.indexOf(delimiter, this.at)
      // The last few characters may be the start of the delimiter.
      const end = found >= 0 ? found : Math.max(this.at, this.text.length - delimiter.length + 1)
      passed += this.text.slice(this.at, end)
      this.at = found >= 0 ? end + delimiter.length : end
      if (found >= 0) return passed
    } while (yield* this.fill())
    return passed + (yield* this.rest())
  }

  /** All that is at hand, or else the next piece: a scanner can be another's source. */
  *rest(): Parsing<string> {
    if (this.at === this.text.length) yield* this.fill()
    const rest = this.text.slice(this.at)
    this.at = this.text.length
    return rest
  }

  private *fill(): Parsing<boolean> {
    if (this.received === MAX_TEXT_BYTES) throw textLimit()
    const piece = this.ended ? '' : (yield* this.source()).slice(0, MAX_TEXT_BYTES - this.received)
    this.received += piece.length
    this.text = this.text.slice(this.at) + piece
    this.at = 0
    this.ended = piece === ''
    return !this.ended
  }
}
