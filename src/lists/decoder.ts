import { isUtf8 } from 'node:buffer'
import { TextDecoder } from 'node:util'

/** Stands for bytes that are not text in any encoding that we read. */
export const NOT_TEXT = '\0'

/** DOS tools append this mark. */
const END_OF_FILE = '\x1a'
const MAX_PENDING_BYTES = 4096

/** Bytes 0x80 to 0x9F of Windows-1252. Some versions of Node's own decoder get them wrong. */
const WINDOWS_1252 = '€\0‚ƒ„…†‡ˆ‰Š‹Œ\0Ž\0\0‘’“”•–—˜™š›œ\0žŸ'
/** Whole words of accented letters are really Cyrillic, Greek or Chinese, in another code page. */
const OTHER_CODE_PAGE = /[\xa1-\xff]{8}|[\xc0-\xff]{4} [\xc0-\xff]{4}/g
/** UTF-8's accented letters and punctuation, which are kept in a line that also has a stray byte. */
const COMMON_UTF8 = /([\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf])/

/**
 * Decodes a list as it arrives, and turns every line end into `\n`. UTF-16 is recognised by its
 * byte-order mark or its NULs. Otherwise each line is UTF-8 if it is valid, and Windows-1252 if
 * not, so it does not matter how late the first accented letter comes.
 */
export class ListDecoder {
  private encoding: TextDecoder | 'single bytes' | undefined = undefined
  /** Bytes that cannot be decoded until more have come. */
  private pending: Buffer = Buffer.alloc(0)
  private isAtStart = true
  private isAfterReturn = false
  /** An end-of-file mark, held back until it is known whether more follows. */
  private heldMark = ''

  decode(chunk: Uint8Array): string {
    return this.take(Buffer.concat([this.pending, chunk]), false)
  }

  end(): string {
    return this.take(this.pending, true)
  }

  private take(bytes: Buffer, isLast: boolean): string {
    // A pipe's first line may be shorter than the four bytes that show UTF-16.
    const isWholeLine = bytes.length >= 2 && bytes.at(-1) === 0x0a && !bytes.includes(0)
    if (bytes.length >= 4 || isWholeLine || isLast) this.encoding ??= encodingOf(bytes)
    if (this.encoding instanceof TextDecoder) {
      this.pending = Buffer.alloc(0)
      const text = this.normalise(this.encoding.decode(bytes, { stream: true }))
      return isLast && this.encoding.decode() ? text + NOT_TEXT : text
    }
    const length = isLast ? bytes.length : this.encoding ? decodableLength(bytes) : 0
    this.pending = bytes.subarray(length)
    return this.normalise(decodeLines(bytes.subarray(0, length)))
  }

  private normalise(decoded: string): string {
    if (decoded === '') return decoded
    const text = this.heldMark + decoded
    const isSkipped = this.isAtStart ? text[0] === '\ufeff' : this.isAfterReturn && text[0] === '\n'
    this.isAtStart = false
    this.isAfterReturn = text.endsWith('\r')
    this.heldMark = text.endsWith(END_OF_FILE) ? END_OF_FILE : ''
    return text.slice(isSkipped ? 1 : 0, this.heldMark ? -1 : undefined).replace(/\r\n?/g, '\n')
  }
}

/** Without a byte-order mark it takes two NULs to show UTF-16, since one may be a stray byte. */
function encodingOf([a, b, c, d]: Buffer): TextDecoder | 'single bytes' {
  if ((a === 0xfe && b === 0xff) || (a === 0 && c === 0)) return new TextDecoder('utf-16be')
  if ((a === 0xff && b === 0xfe) || (b === 0 && d === 0)) return new TextDecoder('utf-16le')
  return 'single bytes'
}

/**
 * How many of the bytes can be decoded now. A line's encoding depends on all of the line, so an
 * unfinished line waits from its first byte that is not ASCII, unless it is very long.
 */
function decodableLength(bytes: Buffer): number {
  const lineStart = Math.max(bytes.lastIndexOf('\n'), bytes.lastIndexOf('\r')) + 1
  const unfinished = bytes.subarray(lineStart)
  if (unfinished.length > MAX_PENDING_BYTES) return wholeCharacters(bytes)
  const notAscii = unfinished.findIndex((byte) => byte >= 0x80)
  return notAscii < 0 ? bytes.length : lineStart + notAscii
}

/** The length of the bytes without an unfinished UTF-8 sequence at their end. */
function wholeCharacters(bytes: Buffer): number {
  for (let back = 1; back <= 3; back++) {
    const byte = bytes[bytes.length - back] ?? 0
    if (byte < 0x80) break
    if (byte < 0xc0) continue
    const needed = byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2
    return back < needed ? bytes.length - back : bytes.length
  }
  return bytes.length
}

function decodeLines(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString()
  return bytes.toString('latin1').replace(/[^\r\n]+/g, (line) => {
    if (!/[\x80-\xff]/.test(line)) return line
    const lineBytes = Buffer.from(line, 'latin1')
    if (isUtf8(lineBytes)) return lineBytes.toString()
    return line
      .split(COMMON_UTF8)
      .map((part, at) => (at % 2 ? Buffer.from(part, 'latin1').toString() : fromWindows1252(part)))
      .join('')
  })
}

function fromWindows1252(latin1: string): string {
  return latin1
    .replace(OTHER_CODE_PAGE, NOT_TEXT)
    .replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252.charAt(character.charCodeAt(0) - 0x80))
}
