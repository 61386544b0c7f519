import { corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const DEPTHS = [1, 4, 8, 24, 32]
const MAP_LENGTH_AT = 28

/** The Sun raster file. */
export const ras: Format = {
  id: 'ras',
  mime: 'image/x-sun-raster',
  extensions: ['ras', 'sun', 'rast', 'im1', 'im8', 'im24', 'im32'],
  signatures: ['\x59\xa6\x6a\x95'],
  *parse(file: Reader): Parsing<Header> {
    const header = yield* file.read(0, 16)
    const depth = header.u32be(12)
    if (!DEPTHS.includes(depth)) throw corrupt(`The Sun raster header gives a depth of ${depth}.`)
    const mapLength = yield* file.glance(MAP_LENGTH_AT, 4)
    const isGrey = depth <= 8 && mapLength.has('\0\0\0\0')
    return {
      width: header.u32be(4),
      height: header.u32be(8),
      // The fourth byte of a pixel is padding to some writers and alpha to others.
      alpha: depth === 32 ? undefined : false,
      bitDepth: depth === 1 ? 1 : 8,
      colorModel: isGrey ? 'gray' : 'rgb',
    }
  },
}
