import { constants, gunzipSync } from 'node:zlib'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { MAX_TEXT_BYTES, type TextSource, textLimit } from './scanner.ts'

export const GZIP_SIGNATURE = '\x1f\x8b'

const FIRST_INPUT_BYTES = 512
const OPTIONS = {
  finishFlush: constants.Z_SYNC_FLUSH,
  // Twice the input may give more than twice the text, so leave room above the text's limit.
  maxOutputLength: 2 * MAX_TEXT_BYTES,
}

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
      const output = inflate(input.toBuffer())
      this.exhausted = !output || input.length < this.inputBytes
      this.inputBytes *= 2
      piece = output?.toString('latin1', this.given) ?? ''
    }
    this.given += piece.length
    return piece
  }
}

function inflate(input: Buffer): Buffer | undefined {
  try {
    return gunzipSync(input, OPTIONS)
  } catch (error) {
    if ((error as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE') throw textLimit()
    return undefined
  }
}
