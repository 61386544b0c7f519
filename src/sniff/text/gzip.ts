import { gunzipStart, latin1 } from '#codecs'
import { PAUSE, type Parsing, STEP_BYTES } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { MAX_TEXT_BYTES, type TextSource, textLimit } from './scanner.ts'

export const GZIP_SIGNATURE = '\x1f\x8b'

const FIRST_INPUT_BYTES = 512
/** Twice the input may give more than twice the text, so leave room above the text's limit. */
const MAX_OUTPUT_BYTES = 2 * MAX_TEXT_BYTES
const NO_OUTPUT = new Uint8Array(0)

/**
 * The text inside a gzip file; it ends where the data is damaged. zlib cannot pause a synchronous
 * inflate, so for more text we start again, with twice as much of the file as the last time.
 */
export class GunzippedText implements TextSource {
  private readonly file: Reader
  private inputBytes = FIRST_INPUT_BYTES
  /** What the input read so far inflates to. */
  private output: Uint8Array = NO_OUTPUT
  private given = 0
  private exhausted = false

  constructor(file: Reader) {
    this.file = file
  }

  *nextPiece(): Parsing<string> {
    while (this.given >= this.output.length) {
      if (this.exhausted) return ''
      yield* this.inflateMore()
    }
    if (this.output.length > STEP_BYTES) yield PAUSE
    const end = Math.min(this.given + STEP_BYTES, this.output.length)
    const piece = latin1(this.output, this.given, end)
    this.given = end
    this.file.noteKept(piece.length)
    return piece
  }

  private *inflateMore(): Parsing<void> {
    if (this.inputBytes > MAX_TEXT_BYTES) throw textLimit()
    // The old output is not kept while we wait for input.
    this.output = NO_OUTPUT
    const input = (yield* this.file.peek(0, this.inputBytes)).toUint8Array()
    let output = gunzipStart(input, STEP_BYTES)
    if (output === 'too large') {
      yield PAUSE
      output = gunzipStart(input, MAX_OUTPUT_BYTES)
    }
    if (output === 'too large') throw textLimit()
    this.exhausted = output === 'damaged' || input.length < this.inputBytes
    this.inputBytes *= 2
    if (output !== 'damaged') this.output = output
  }
}
