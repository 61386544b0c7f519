import type { Bytes } from '../bytes.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const HEADER_BYTES = 18
const COLOUR_MAPPED = 1
const GREY = 3
const RUN_LENGTH = 8
const INTERLEAVING = 0xc0
const COLOUR_DEPTHS = [15, 16, 24, 32]
/** By image type: none, colour-mapped, true-colour, grey. */
const PIXEL_DEPTHS = [[], [8, 16], COLOUR_DEPTHS, [1, 8, 16]]

/** Truevision TGA. It has no signature, so every field of its header must make sense. */
export const tga: Format = {
  id: 'tga',
  mime: 'image/x-tga',
  extensions: ['tga', 'icb', 'vda', 'vst', 'tpic'],
  signatures: [],
  *parse(file: Reader): Parsing<Header | undefined> {
    const header = yield* file.peek(0, HEADER_BYTES)
    if (header.length < HEADER_BYTES) return undefined
    const kind = header.u8(2) & ~RUN_LENGTH
    const width = header.u16le(12)
    const height = header.u16le(14)
    const depth = header.u8(16)
    const descriptor = header.u8(17)
    const alphaBits = descriptor & 0x0f
    if (!PIXEL_DEPTHS[kind]?.includes(depth) || !hasSoundColourMap(header, kind)) return undefined
    if (width === 0 || height === 0 || descriptor & INTERLEAVING) return undefined
    if (alphaBits > 8) return undefined

    const colourBits = kind === COLOUR_MAPPED ? header.u8(7) : depth
    const isHighColour = kind !== GREY && colourBits <= 16
    const hasRoomForAlpha = colourBits === 16 || colourBits === 32
    return {
      width,
      height,
      // Writers that use the spare bits for alpha do not all say so.
      alpha: hasRoomForAlpha ? alphaBits > 0 || undefined : false,
      bitDepth: isHighColour ? 5 : Math.min(colourBits, 8),
      colorModel: kind === GREY ? 'gray' : 'rgb',
    }
  },
}

function hasSoundColourMap(header: Bytes, kind: number): boolean {
  const mapType = header.u8(1)
  const [firstEntry, length, entryBits] = [header.u16le(3), header.u16le(5), header.u8(7)]
  if (mapType === 1) {
    const capacity = kind === COLOUR_MAPPED ? 2 ** header.u8(16) : 0x10000
    return length > 0 && length <= capacity && COLOUR_DEPTHS.includes(entryBits)
  }
  // Without a map its fields should be 0, but some writers fill in the entry size anyway.
  const isBlank =
    firstEntry === 0 && (entryBits === 0 ? length === 0 : COLOUR_DEPTHS.includes(entryBits))
  return mapType === 0 && kind !== COLOUR_MAPPED && isBlank
}
