import { density, INCH } from '../density.ts'
import type { ColorModel, Format, Header } from '../format.ts'
import type { Density } from '../info.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const HEADER_BYTES = 26
const RESOLUTION_INFO = 1005
/** By colour mode: bitmap, grey, indexed (which may have a transparent colour), RGB, CMYK. */
const COLOUR_CHANNELS = [1, 1, undefined, 3, 4]
/** By colour mode. A duotone is stored as grey, and multichannel has no model. */
// biome-ignore format: a table
const MODELS: Record<number, ColorModel> = { 0: 'gray', 1: 'gray', 2: 'rgb', 3: 'rgb', 4: 'cmyk', 8: 'gray', 9: 'lab' }

/** Photoshop's document, and its large twin PSB. */
export const psd: Format = {
  id: 'psd',
  mime: 'image/vnd.adobe.photoshop',
  extensions: ['psd', 'psb'],
  signatures: ['8BPS\0\x01', '8BPS\0\x02'],
  *parse(file: Reader): Parsing<Header> {
    const header = yield* file.read(0, HEADER_BYTES)
    const mode = header.u16be(24)
    return {
      width: header.u32be(18),
      height: header.u32be(14),
      // A further channel may be transparency, a saved selection or a spot colour.
      alpha: header.u16be(12) === COLOUR_CHANNELS[mode] ? false : undefined,
      bitDepth: header.u16be(22),
      colorModel: MODELS[mode],
      dpi: yield* readResolution(file),
    }
  },
}

/** From the image resources, which follow the colour mode data. */
function* readResolution(file: Reader): Parsing<Density | undefined> {
  const colourData = yield* file.glance(HEADER_BYTES, 4)
  if (colourData.length < 4) return undefined
  for (let offset = HEADER_BYTES + 4 + colourData.u32be(0) + 4; ; ) {
    const lead = yield* file.glance(offset, 7)
    if (lead.length < 7 || !lead.has('8BIM')) return undefined
    const sizeAt = offset + 6 + padded(1 + lead.u8(6))
    const resource = yield* file.glance(sizeAt, 16)
    if (resource.length < 16) return undefined
    if (lead.u16be(4) === RESOLUTION_INFO) {
      // The values are 16.16 fixed point, and always per inch. Their units are only for display.
      return density(resource.u32be(4) / 0x10000, resource.u32be(12) / 0x10000, INCH)
    }
    offset = sizeAt + 4 + padded(resource.u32be(0))
  }
}

function padded(length: number): number {
  return length + (length % 2)
}
