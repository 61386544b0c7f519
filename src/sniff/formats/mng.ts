import { readFirstChunk } from '../containers/png/chunks.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

/** Multiple-image Network Graphics. The size is the frame's. */
export const mng: Format = {
  id: 'mng',
  mime: 'video/x-mng',
  extensions: ['mng'],
  signatures: ['\x8aMNG\r\n\x1a\n'],
  *parse(file: Reader): Parsing<Header> {
    const mhdr = yield* readFirstChunk(file, 'MHDR', 8)
    return { width: mhdr.u32be(0), height: mhdr.u32be(4) }
  },
}
