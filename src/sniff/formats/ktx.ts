import { corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const KTX1 = '\xabKTX 11\xbb\r\n\x1a\n'
const KTX2 = '\xabKTX 20\xbb\r\n\x1a\n'
const ENDIANNESS = 0x04030201

/** Khronos textures, versions 1 and 2: the top mipmap level. */
export const ktx: Format = {
  id: 'ktx',
  mime: 'image/ktx',
  extensions: ['ktx', 'ktx2'],
  signatures: [KTX1, KTX2],
  *parse(file: Reader): Parsing<Header> {
    const start = yield* file.read(0, 16)
    const isVersion1 = start.has(KTX1)
    const littleEndian = !isVersion1 || start.u32le(12) === ENDIANNESS
    if (!littleEndian && start.u32be(12) !== ENDIANNESS) {
      throw corrupt('The KTX header gives no byte order.')
    }
    const size = yield* file.read(isVersion1 ? 36 : 20, 8)
    // A one-dimensional texture has a height of 0.
    return { width: size.uint(0, 4, littleEndian), height: size.uint(4, 4, littleEndian) || 1 }
  },
}
