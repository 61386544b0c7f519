import type { Format, Header } from '../format.ts'
import type { Parsing, Reader } from '../reader.ts'

export const qoi: Format = {
  id: 'qoi',
  mime: 'image/qoi',
  extensions: ['qoi'],
  matches: (signature) => signature.has('qoif'),
  *parse(file: Reader): Parsing<Header> {
    const header = yield* file.read(0, 14)
    return { width: header.u32be(4), height: header.u32be(8), alpha: header.u8(12) === 4 }
  },
}
