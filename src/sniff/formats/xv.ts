import { NetpbmHeader } from '../containers/netpbm.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

/** The thumbnail of the XV viewer: three bits of red, three of green and two of blue. */
export const xv: Format = {
  id: 'xv',
  mime: 'image/x-xv-thumbnail',
  extensions: ['xv'],
  signatures: ['P7 332'],
  *parse(file: Reader): Parsing<Header | undefined> {
    const header = new NetpbmHeader(file)
    yield* header.word()
    const size = (yield* header.word()) === '332' ? yield* header.size() : undefined
    return size && { ...size, alpha: false, colorModel: 'rgb' }
  },
}
