import { concat } from '../../base/concat.ts'
import { Bytes } from '../bytes.ts'
import { locateBox } from '../containers/boxes.ts'
import { parseCodestream } from '../containers/jxl-codestream.ts'
import { corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const BARE = '\xff\x0a'
const BOXED = '\0\0\0\x0cJXL \r\n\x87\n'
/** The size and orientation take at most 12 bytes; the rest is for the optional facts. */
const HEADER_BYTES = 64
const JXLP_INDEX_BYTES = 4

/** JPEG XL (ISO/IEC 18181), as a bare codestream or in boxes. */
export const jxl: Format = {
  id: 'jxl',
  mime: 'image/jxl',
  extensions: ['jxl'],
  signatures: [BARE, BOXED],
  *parse(file: Reader): Parsing<Header> {
    if (!(yield* file.read(0, BARE.length)).has(BARE)) return yield* parseBoxes(file)
    const header = parseCodestream(yield* file.peek(0, HEADER_BYTES))
    if (!header) throw file.endedEarly()
    return header
  },
}

/** The codestream may be split anywhere over `jxlp` boxes. No more are read than the size needs. */
function* parseBoxes(file: Reader): Parsing<Header> {
  let joined: Uint8Array = new Uint8Array(0)
  for (let offset = BOXED.length; ; ) {
    const { type, start, end } = yield* locateBox(file, offset)
    offset = end
    if (type !== 'jxlc' && type !== 'jxlp') continue
    const partAt = type === 'jxlp' ? start + JXLP_INDEX_BYTES : start
    if (partAt > end) throw corrupt('A jxlp box is too short for its index.')
    if (partAt === end) continue
    const wanted = Math.min(HEADER_BYTES, end - partAt)
    const part = yield* file.peek(partAt, wanted)
    joined = concat([joined, part.toUint8Array()])

    const codestream = new Bytes(joined)
    if (joined.length >= BARE.length && !codestream.has(BARE)) {
      throw corrupt('The JPEG XL codestream lacks its signature.')
    }
    const header = parseCodestream(codestream)
    if (header) return header
    if (part.length < wanted) throw file.endedEarly()
    if (type === 'jxlc') throw corrupt('The JPEG XL codestream is too short to hold a size.')
  }
}
