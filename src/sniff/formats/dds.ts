import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const PIXEL_FORMAT_AT = 76
const DDPF_ALPHAPIXELS = 0x1
const DDPF_ALPHA = 0x2
const DDPF_FOURCC = 0x4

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
      // Whether compressed blocks use their alpha shows only in the blocks.
      alpha: flags & DDPF_FOURCC ? undefined : (flags & (DDPF_ALPHAPIXELS | DDPF_ALPHA)) !== 0,
    }
  },
}
