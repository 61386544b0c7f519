import { colorOfTexture } from '../containers/textures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Color } from '../parts.ts'
import type { Reader } from '../reader.ts'

const PIXEL_FORMAT_AT = 76
const DDPF_ALPHAPIXELS = 0x1
const DDPF_ALPHA = 0x2
const DDPF_FOURCC = 0x4
/** DDPF_PALETTEINDEXED8, DDPF_RGB and DDPF_YUV. */
const COLOUR_FLAGS = 0x20 | 0x40 | 0x200
const DDPF_LUMINANCE = 0x20000
const DXGI_FORMAT_AT = 128
/** The runs of DXGI formats that have red, green and blue. */
// biome-ignore format: a table
const DXGI_COLOURS = [[1, 14], [23, 32], [67, 78], [85, 99]] as const

/** DirectDraw Surface: the top mipmap level, and one face of a cube map. `|` is the header's size. */
export const dds: Format = {
  id: 'dds',
  mime: 'image/vnd-ms.dds',
  extensions: ['dds'],
  signatures: ['DDS |\0\0\0'],
  *parse(file: Reader): Parsing<Header> {
    const header = yield* file.read(0, 20)
    const pixelFormat = yield* file.glance(PIXEL_FORMAT_AT, 8)
    const flags = pixelFormat.length === 8 ? pixelFormat.u32le(4) : DDPF_FOURCC
    return {
      width: header.u32le(16),
      height: header.u32le(12),
      // For compressed pixels, the header does not say whether alpha is used.
      alpha: flags & DDPF_FOURCC ? undefined : (flags & (DDPF_ALPHAPIXELS | DDPF_ALPHA)) !== 0,
      readColor: () => readColor(file, flags),
    }
  },
}

function* readColor(file: Reader, flags: number): Parsing<Color> {
  if (flags & DDPF_LUMINANCE) return { model: 'gray' }
  if (!(flags & DDPF_FOURCC)) return flags & COLOUR_FLAGS ? { model: 'rgb' } : {}
  const fourcc = yield* file.read(PIXEL_FORMAT_AT + 8, 4)
  if (!fourcc.has('DX10')) return fourcc.has('DXT') ? { model: 'rgb' } : {}
  return colorOfTexture((yield* file.read(DXGI_FORMAT_AT, 4)).u32le(0), DXGI_COLOURS)
}
