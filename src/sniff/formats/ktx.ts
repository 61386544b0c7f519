import { colorOfTexture } from '../containers/textures.ts'
import { corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Color } from '../parts.ts'
import type { Reader } from '../reader.ts'

const KTX1 = '\xabKTX 11\xbb\r\n\x1a\n'
const KTX2 = '\xabKTX 20\xbb\r\n\x1a\n'
const ENDIANNESS = 0x04030201
/** GL_LUMINANCE and GL_LUMINANCE_ALPHA. */
const GL_GREYS = [0x1909, 0x190a]
/** The runs of OpenGL's base formats and of Vulkan's formats that have red, green and blue. */
// biome-ignore format: a table
const GL_COLOURS = [[0x1907, 0x1908], [0x80e0, 0x80e1], [0x8c40, 0x8c43]] as const
// biome-ignore format: a table
const VK_COLOURS = [[2, 8], [23, 69], [84, 97], [104, 109], [122, 123], [131, 138], [143, 152], [157, 184]] as const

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
    return {
      width: size.uint(0, 4, littleEndian),
      // A one-dimensional texture has a height of 0.
      height: size.uint(4, 4, littleEndian) || 1,
      *readColor(): Parsing<Color> {
        if (!isVersion1) return colorOfTexture(start.u32le(12), VK_COLOURS)
        const baseFormat = (yield* file.read(32, 4)).uint(0, 4, littleEndian)
        return GL_GREYS.includes(baseFormat)
          ? { model: 'gray' }
          : colorOfTexture(baseFormat, GL_COLOURS)
      },
    }
  },
}
