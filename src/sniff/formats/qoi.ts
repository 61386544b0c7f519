import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

/** The Quite OK Image format. */
export const qoi: Format = {
  id: 'qoi',
  mime: 'image/qoi',
  extensions: ['qoi'],
  signatures: ['qoif'],
  *parse(file: Reader): Parsing<Header | undefined> {
    const header = yield* file.read(0, 14)
    const channels = header.u8(12)
    if (channels !== 3 && channels !== 4) return undefined
    return {
      width: header.u32be(4),
      height: header.u32be(8),
      alpha: channels === 4,
      bitDepth: 8,
      colorModel: 'rgb',
    }
  },
}
