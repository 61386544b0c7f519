import type { Bytes } from '../bytes.ts'
import { corrupt, unlessDamaged } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { HEAD_BYTES } from '../window.ts'

const FIRST_ATTRIBUTE = 8
const MAX_NAME_BYTES = 255
const CHANNEL_FIELDS_BYTES = 16
const HALF = 1

/** OpenEXR: the data window of the first part. */
export const exr: Format = {
  id: 'exr',
  mime: 'image/x-exr',
  extensions: ['exr'],
  signatures: ['\x76\x2f\x31\x01'],
  *parse(file: Reader): Parsing<Header> {
    let channels: Partial<Header> | undefined
    for (let offset = FIRST_ATTRIBUTE; ; ) {
      const name = yield* readName(file, offset)
      if (name === '') throw corrupt('The OpenEXR header has no dataWindow.')
      const type = yield* readName(file, offset + name.length + 1)
      const sizeAt = offset + name.length + type.length + 2
      const size = (yield* file.read(sizeAt, 4)).i32le(0)
      if (size < 0) throw corrupt(`An OpenEXR attribute has a size of ${size}.`)
      const valueAt = sizeAt + 4

      if (name === 'dataWindow' && type === 'box2i') {
        const box = yield* file.read(valueAt, 16)
        const side = (minAt: number) => box.i32le(minAt + 8) - box.i32le(minAt) + 1
        return { width: side(0), height: side(4), ...channels }
      }
      if (name === 'channels' && valueAt + size <= HEAD_BYTES) {
        const list = yield* file.glance(valueAt, size)
        channels = unlessDamaged(() => parseChannels(list))
      }
      offset = valueAt + size
    }
  },
}

function* readName(file: Reader, offset: number): Parsing<string> {
  for (let least = 1; least <= MAX_NAME_BYTES + 1; ) {
    const bytes = yield* file.scan(offset, least, MAX_NAME_BYTES + 1)
    const end = bytes.indexOf(0)
    if (end >= 0) return bytes.slice(0, end).toLatin1()
    if (bytes.length < least) throw file.endedEarly()
    least = bytes.length + 1
  }
  throw corrupt(`An OpenEXR attribute has a name of over ${MAX_NAME_BYTES} bytes.`)
}

function parseChannels(list: Bytes): Partial<Header> {
  const depths = new Set<number>()
  const names = new Set<string>()
  for (let at = 0; list.u8(at) !== 0; ) {
    const nameEnd = list.indexOf(0, at)
    if (nameEnd < 0) throw corrupt('The OpenEXR channel list ends inside a name.')
    names.add(list.slice(at, nameEnd - at).toLatin1())
    depths.add(list.u32le(nameEnd + 1) === HALF ? 16 : 32)
    at = nameEnd + 1 + CHANNEL_FIELDS_BYTES
  }
  const bitDepth = depths.size === 1 ? [...depths][0] : undefined
  return { alpha: names.has('A'), bitDepth, colorModel: modelOf(names) }
}

/** Y is luminance, and RY a chroma channel that goes with it. */
function modelOf(channels: Set<string>): Header['colorModel'] {
  if (channels.has('RY') || ['R', 'G', 'B'].every((name) => channels.has(name))) return 'rgb'
  return channels.has('Y') && !channels.has('X') ? 'gray' : undefined
}
