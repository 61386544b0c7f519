import { density, INCH } from '../density.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const FIELDS_BYTES = 68
const RUN_LENGTH = 1

/** ZSoft's PC Paintbrush. Its signature is only two bytes, so the other fields are checked too. */
export const pcx: Format = {
  id: 'pcx',
  mime: 'image/vnd.zbrush.pcx',
  extensions: ['pcx'],
  signatures: ['\n\0', '\n\x02', '\n\x03', '\n\x04', '\n\x05'],
  *parse(file: Reader): Parsing<Header | undefined> {
    const header = yield* file.peek(0, FIELDS_BYTES)
    if (header.length < 12 || header.u8(2) > RUN_LENGTH) return undefined
    const bitsPerPlane = header.u8(3)
    const width = header.u16le(8) - header.u16le(4) + 1
    const height = header.u16le(10) - header.u16le(6) + 1
    if (![1, 2, 4, 8].includes(bitsPerPlane) || width < 1 || height < 1) return undefined
    if (header.length < FIELDS_BYTES) throw file.endedEarly()

    const planes = header.u8(65)
    const bytesPerLine = header.u16le(66)
    if (planes < 1 || planes > 4 || bytesPerLine === 0) return undefined
    const isBilevel = planes * bitsPerPlane === 1
    const [x, y] = [header.u16le(12), header.u16le(14)]
    return {
      width,
      height,
      alpha: planes === 4 && bitsPerPlane === 8,
      bitDepth: isBilevel ? 1 : 8,
      colorModel: isBilevel ? 'gray' : 'rgb',
      // Many writers put the image's or the screen's size where the density belongs.
      dpi: x === y && x !== width ? density(x, y, INCH) : undefined,
    }
  },
}
