import { readFirstChunk } from '../containers/png/chunks.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const HAS_COLOUR = 2
const HAS_ALPHA = 4
/** The image is there twice, with 8 and with 12 bits. */
const BOTH_DEPTHS = 20

/** JPEG Network Graphics. */
export const jng: Format = {
  id: 'jng',
  mime: 'image/x-jng',
  extensions: ['jng'],
  signatures: ['\x8bJNG\r\n\x1a\n'],
  *parse(file: Reader): Parsing<Header> {
    const jhdr = yield* readFirstChunk(file, 'JHDR', 10)
    const depth = jhdr.u8(9)
    return {
      width: jhdr.u32be(0),
      height: jhdr.u32be(4),
      alpha: (jhdr.u8(8) & HAS_ALPHA) !== 0,
      bitDepth: depth === BOTH_DEPTHS ? 12 : depth,
      colorModel: jhdr.u8(8) & HAS_COLOUR ? 'rgb' : 'gray',
    }
  },
}
