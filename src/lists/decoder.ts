import { isUtf8 } from 'node:buffer'
import { TextDecoder } from 'node:util'

/** Stands for bytes that are not text in any encoding that we read. */
export const NOT_TEXT = '\0'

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

  decode(chunk: Uint8Array): string {
    const bytes = Buffer.concat([this.pending, chunk])
    if (bytes.length >= 2) this.encoding ??= encodingOf(bytes)
    if (this.encoding instanceof TextDecoder) {
      this.pending = Buffer.alloc(0)
      return this.normalise(this.encoding.decode(bytes, { stream: true }))
    }
    const length = this.encoding ? wholeCharacters(bytes) : 0
    this.pending = bytes.subarray(length)
    return this.normalise(decodeLines(bytes.subarray(0, length)))
  }

  end(): string {
    if (this.encoding instanceof TextDecoder) return this.encoding.decode() ? NOT_TEXT : ''
    return this.normalise(decodeLines(this.pending))
  }

  private normalise(text: string): string {
    if (text === '') return text
    const isSkipped = this.isAtStart ? text[0] === '\ufeff' : this.isAfterReturn && text[0] === '\n'
    this.isAtStart = false
    this.isAfterReturn = text.endsWith('\r')
    return text.slice(isSkipped ? 1 : 0).replace(/\r\n?/g, '\n')
  }
}

function encodingOf(start: Buffer): TextDecoder | 'single bytes' {
  if (start.readUInt16BE() === 0xfeff || start[0] === 0) return new TextDecoder('utf-16be')
  if (start.readUInt16LE() === 0xfeff || start[1] === 0) return new TextDecoder('utf-16le')
  return 'single bytes'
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
