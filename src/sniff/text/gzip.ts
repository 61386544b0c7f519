import { gunzipStart, latin1 } from '#codecs'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { MAX_TEXT_BYTES, type TextSource, textLimit } from './scanner.ts'

export const GZIP_SIGNATURE = '\x1f\x8b'

const FIRST_INPUT_BYTES = 512
/** Twice the input may give more than twice the text, so leave room above the text's limit. */
const MAX_OUTPUT_BYTES = 2 * MAX_TEXT_BYTES

/**
 * The text inside a gzip file; it ends where the data is damaged. zlib cannot pause a synchronous
 * inflate, so each piece comes from inflating twice as much of the file as the last time.
 */
export class GunzippedText implements TextSource {
  private readonly file: Reader
  private inputBytes = FIRST_INPUT_BYTES
  private given = 0
  private exhausted = false

  constructor(file: Reader) {
    this.file = file
  }

  *nextPiece(): Parsing<string> {
    let piece = ''
    while (piece === '' && !this.exhausted) {
      if (this.inputBytes > MAX_TEXT_BYTES) throw textLimit()
      const input = yield* this.file.peek(0, this.inputBytes)
      const output = gunzipStart(input.toUint8Array(), MAX_OUTPUT_BYTES)
      if (output === 'too large') throw textLimit()
      this.exhausted = output === 'damaged' || input.length < this.inputBytes
      this.inputBytes *= 2
      piece = output === 'damaged' ? '' : latin1(output, this.given, output.length)
    }
    this.given += piece.length
    this.file.noteKept(piece.length)
    return piece
  }
}
