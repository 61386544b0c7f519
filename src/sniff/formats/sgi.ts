import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

/** The SGI image file, verbatim and run-length coded. */
export const sgi: Format = {
  id: 'sgi',
  mime: 'image/x-sgi',
  extensions: ['sgi', 'rgb', 'rgba', 'bw', 'int', 'inta'],
  signatures: ['\x01\xda\0', '\x01\xda\x01'],
  *parse(file: Reader): Parsing<Header | undefined> {
    const header = yield* file.read(0, 12)
    const bytesPerChannel = header.u8(3)
    const dimension = header.u16be(4)
    if (bytesPerChannel < 1 || bytesPerChannel > 2 || dimension < 1 || dimension > 3) {
      return undefined
    }
    const channels = dimension === 3 ? header.u16be(10) : 1
    return {
      width: header.u16be(6),
      height: dimension === 1 ? 1 : header.u16be(8),
      alpha: channels === 2 || channels === 4,
      bitDepth: 8 * bytesPerChannel,
      colorModel: channels < 3 ? 'gray' : 'rgb',
    }
  },
}
