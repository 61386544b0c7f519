import { concat } from '../../base/concat.ts'
import { Bytes, NO_BYTES } from '../bytes.ts'
import { type BoxSpan, locateBox } from '../containers/boxes.ts'
import { parseCodestream, parseColor } from '../containers/jxl/codestream.ts'
import { corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Color } from '../parts.ts'
import type { Reader } from '../reader.ts'

const BARE = '\xff\x0a'
const BOXED = '\0\0\0\x0cJXL \r\n\x87\n'
/** The size and orientation take at most 12 bytes; the rest is for the optional facts. */
const PIECE_BYTES = 64
/** Extra channels and their names stand before the colours. */
const MAX_COLOR_BYTES = 4096
const JXLP_INDEX_BYTES = 4

/** JPEG XL (ISO/IEC 18181), as a bare codestream or in boxes. */
export const jxl: Format = {
  id: 'jxl',
  mime: 'image/jxl',
  extensions: ['jxl'],
  signatures: [BARE, BOXED],
  *parse(file: Reader): Parsing<Header> {
    const codestream = new Codestream(file, (yield* file.read(0, BARE.length)).has(BARE))
    let header: Header | undefined
    while (!header) header = parseCodestream(yield* codestream.more())
    header.readColor = () => readColor(codestream)
    return header
  },
}

function* readColor(codestream: Codestream): Parsing<Color> {
  let color = parseColor(codestream.start)
  while (!color && codestream.start.length < MAX_COLOR_BYTES) {
    color = parseColor(yield* codestream.more())
  }
  return color ?? {}
}

/** The start of a codestream, which may be split anywhere over `jxlp` boxes. */
class Codestream {
  /** What has been read of it. */
  start = NO_BYTES
  private readonly file: Reader
  /** What is left of the part that is being read. */
  private rest: BoxSpan

  constructor(file: Reader, isBare: boolean) {
    this.file = file
    this.rest = isBare
      ? { type: 'jxlc', start: 0, end: Number.POSITIVE_INFINITY }
      : { type: 'JXL ', start: BOXED.length, end: BOXED.length }
  }

  /** `start`, grown by one piece. */
  *more(): Parsing<Bytes> {
    while (this.rest.start === this.rest.end) this.rest = yield* this.nextPart()
    const { file, rest } = this
    const piece = yield* file.peek(rest.start, Math.min(PIECE_BYTES, rest.end - rest.start))
    if (piece.length === 0) throw file.endedEarly()
    rest.start += piece.length
    this.start =
      this.start.length === 0
        ? piece
        : new Bytes(concat([this.start.toUint8Array(), piece.toUint8Array()]))
    if (this.start.length >= BARE.length && !this.start.has(BARE)) {
      throw corrupt('The JPEG XL codestream lacks its signature.')
    }
    return this.start
  }

  private *nextPart(): Parsing<BoxSpan> {
    if (this.rest.type === 'jxlc')
      throw corrupt('The JPEG XL codestream is too short to hold a size.')
    let box = this.rest
    do box = yield* locateBox(this.file, box.end)
    while (box.type !== 'jxlc' && box.type !== 'jxlp')
    if (box.type === 'jxlp') box.start += JXLP_INDEX_BYTES
    if (box.start > box.end) throw corrupt('A jxlp box is too short for its index.')
    return box
  }
}
