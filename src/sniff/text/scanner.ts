import type { ImgpeekError } from '../../base/errors.ts'
import { pastLimit } from '../failures.ts'
import { type Parsing, ready } from '../parsing.ts'
import type { Reader } from '../reader.ts'

export const MAX_TEXT_BYTES = 8 * 1024 * 1024
const MAX_TOKENS = 500_000
const PIECE_BYTES = 1024

export interface TextSource {
  /** The next piece of the text, one character a byte; '' at its end. */
  nextPiece(): Parsing<string>
}

/** The text of a file, up to `end`. */
export class FileText implements TextSource {
  private readonly file: Reader
  private readonly end: number
  private offset = 0

  constructor(file: Reader, end = MAX_TEXT_BYTES) {
    this.file = file
    this.end = end
  }

  *nextPiece(): Parsing<string> {
    const most = Math.min(PIECE_BYTES, this.end - this.offset)
    if (most === 0) return ''
    const piece = yield* this.file.scan(this.offset, 1, most)
    this.offset += piece.length
    this.file.noteKept(piece.length)
    return piece.toLatin1()
  }
}

export function textLimit(): ImgpeekError {
  return pastLimit(`The header has over ${MAX_TEXT_BYTES} bytes of text before the size.`)
}

export function isSpace(code: number): boolean {
  return code === 0x20 || (code >= 0x09 && code <= 0x0d)
}

/** A test for `run` that accepts all but these characters. */
export function noneOf(characters: string): (code: number) => boolean {
  const isExcluded = new Uint8Array(256)
  for (const character of characters) isExcluded[character.charCodeAt(0)] = 1
  return (code) => isExcluded[code] === 0
}

/**
 * Moves through text token by token, so that the work is linear and no byte is waited for that the
 * token does not need. A token that lies within the text at hand is `ready` at once.
 */
export class Scanner implements TextSource {
  /** Whether a token has reached the end of the text, and so may have been cut short. */
  ended = false
  private readonly source: TextSource
  private text = ''
  private at = 0
  private received = 0
  private tokens = 0

  constructor(source: TextSource) {
    this.source = source
  }

  /** The next `length` characters, or fewer at the end. They stay unread. */
  *peek(length: number): Parsing<string> {
    while (this.at + length > this.text.length && this.add(yield* this.pull()));
    return this.text.slice(this.at, this.at + length)
  }

  /** Moves past `literal` if it is next. */
  take(literal: string): Parsing<boolean> {
    if (this.at + literal.length > this.text.length) return this.takeAcrossPieces(literal)
    const isNext = this.text.startsWith(literal, this.at)
    if (isNext) this.at += literal.length
    return ready(isNext)
  }

  /** The run of characters that `belongs` accepts, which may be empty. */
  run(belongs: (code: number) => boolean): Parsing<string> {
    this.countToken()
    const run = this.runAtHand(belongs)
    return this.at < this.text.length ? ready(run) : this.runAcrossPieces(run, belongs)
  }

  /** The text up to `delimiter` or the end. The delimiter is passed too. */
  through(delimiter: string): Parsing<string> {
    this.countToken()
    const passed = this.throughAtHand(delimiter)
    return passed === undefined ? this.throughAcrossPieces(delimiter) : ready(passed)
  }

  *nextPiece(): Parsing<string> {
    if (this.at === this.text.length) this.add(yield* this.pull())
    return this.advanceTo(this.text.length)
  }

  private *takeAcrossPieces(literal: string): Parsing<boolean> {
    const mayBeNext = literal.startsWith(this.text.slice(this.at))
    return mayBeNext && this.add(yield* this.pull()) && (yield* this.take(literal))
  }

  private runAtHand(belongs: (code: number) => boolean): string {
    const { text } = this
    let end = this.at
    while (end < text.length && belongs(text.charCodeAt(end))) end++
    return this.advanceTo(end)
  }

  private *runAcrossPieces(start: string, belongs: (code: number) => boolean): Parsing<string> {
    let run = start
    while (this.at === this.text.length && this.add(yield* this.pull())) {
      run += this.runAtHand(belongs)
    }
    return run
  }

  private throughAtHand(delimiter: string): string | undefined {
    const found = this.text.indexOf(delimiter, this.at)
    if (found < 0) return undefined
    const passed = this.advanceTo(found)
    this.at += delimiter.length
    return passed
  }

  private *throughAcrossPieces(delimiter: string): Parsing<string> {
    for (let passed = ''; ; ) {
      // The last few characters may be the start of the delimiter.
      passed += this.advanceTo(Math.max(this.at, this.text.length - delimiter.length + 1))
      if (!this.add(yield* this.pull())) return passed + this.advanceTo(this.text.length)
      const last = this.throughAtHand(delimiter)
      if (last !== undefined) return passed + last
    }
  }

  /** A few kilobytes of gzip can hold millions of tiny tokens. */
  private countToken(): void {
    if (++this.tokens > MAX_TOKENS) throw pastLimit(`The header has over ${MAX_TOKENS} tokens.`)
  }

  private advanceTo(end: number): string {
    const passed = this.text.slice(this.at, end)
    this.at = end
    return passed
  }

  private pull(): Parsing<string> {
    if (this.received === MAX_TEXT_BYTES) throw textLimit()
    return this.ended ? ready('') : this.source.nextPiece()
  }

  /** False at the end of the text. */
  private add(piece: string): boolean {
    const allowed = piece.slice(0, MAX_TEXT_BYTES - this.received)
    this.received += allowed.length
    this.text = this.text.slice(this.at) + allowed
    this.at = 0
    this.ended = piece === ''
    return !this.ended
  }
}
