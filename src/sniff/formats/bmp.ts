import type { Bytes } from '../bytes.ts'
import { density, METRE } from '../density.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const FILE_HEADER_BYTES = 14
const CORE_HEADER_BYTES = 12
const SHORTEST_OS2_BYTES = 16
const INFO_HEADER_BYTES = 40
/** The info header with its four colour masks. */
const MASKS_END = 56
const OS2_HEADER_BYTES = 64
const V5_HEADER_BYTES = 124
const BIT_COUNTS = [0, 1, 2, 4, 8, 16, 24, 32, 64]
const BI_RLE4 = 2
const BI_BITFIELDS = 3
const BI_JPEG = 4
const BI_PNG = 5
const BI_ALPHABITFIELDS = 6
const BI_CMYK = 11
const BI_CMYKRLE4 = 13

/** Windows and OS/2 bitmaps. For an OS/2 bitmap array, the answer is about its first bitmap. */
export const bmp: Format = {
  id: 'bmp',
  mime: 'image/bmp',
  extensions: ['bmp', 'dib'],
  signatures: ['BM', 'BA'],
  *parse(file: Reader): Parsing<Header | undefined> {
    const start = (yield* file.read(0, 2)).has('BA') ? FILE_HEADER_BYTES : 0
    const lead = yield* file.peek(start, FILE_HEADER_BYTES + 4)
    if (!lead.has('BM') || lead.length < FILE_HEADER_BYTES + 4) return undefined
    const headerSize = lead.u32le(FILE_HEADER_BYTES)
    const isCore = headerSize === CORE_HEADER_BYTES
    // OS/2 2.x may end its header after any field, so there is no short list of sizes.
    if (!isCore && (headerSize < SHORTEST_OS2_BYTES || headerSize > V5_HEADER_BYTES)) {
      return undefined
    }

    const dibAt = start + FILE_HEADER_BYTES
    const dib = yield* file.read(dibAt, isCore ? CORE_HEADER_BYTES : SHORTEST_OS2_BYTES)
    const planes = dib.u16le(isCore ? 8 : 12)
    const bitCount = dib.u16le(isCore ? 10 : 14)
    if (planes !== 1 && !BIT_COUNTS.includes(bitCount)) return undefined

    // A negative height means that the rows run from the top down.
    const size = isCore
      ? { width: dib.u16le(4), height: dib.u16le(6) }
      : { width: dib.i32le(4), height: Math.abs(dib.i32le(8)) }
    if (headerSize < INFO_HEADER_BYTES)
      return { ...size, ...plainPixels(bitCount), colorModel: 'rgb' }
    const fields = yield* file.glance(dibAt, MASKS_END)
    if (fields.length < INFO_HEADER_BYTES) return size
    const colorModel = headerSize === OS2_HEADER_BYTES ? 'rgb' : modelOf(fields.u32le(16))
    return { ...size, ...parseFacts(fields, headerSize, bitCount), colorModel }
  },
}

function modelOf(compression: number): Header['colorModel'] {
  if (compression === BI_JPEG || compression === BI_PNG) return undefined
  return compression >= BI_CMYK && compression <= BI_CMYKRLE4 ? 'cmyk' : 'rgb'
}

function parseFacts(dib: Bytes, headerSize: number, bitCount: number): Partial<Header> {
  const dpi = density(dib.i32le(24), dib.i32le(28), METRE)
  const compression = dib.u32le(16)
  if (compression <= BI_RLE4) return { dpi, ...plainPixels(bitCount) }

  const hasMasks = compression === BI_BITFIELDS || compression === BI_ALPHABITFIELDS
  if (!hasMasks || headerSize === OS2_HEADER_BYTES || dib.length < MASKS_END) return { dpi }
  const [red, green, blue] = [40, 44, 48].map((at) => countBits(dib.u32le(at)))
  const hasAlphaMask = headerSize >= MASKS_END || compression === BI_ALPHABITFIELDS
  const bitDepth = red === green && green === blue ? red : undefined
  return { dpi, alpha: hasAlphaMask && dib.u32le(52) !== 0, bitDepth }
}

function plainPixels(bitCount: number): Partial<Header> {
  // The specification leaves a pixel's fourth byte unused, but some writers keep alpha there.
  if (bitCount === 32) return { bitDepth: 8 }
  if (bitCount === 0 || bitCount > 32) return {}
  return { alpha: false, bitDepth: bitCount === 16 ? 5 : 8 }
}

function countBits(mask: number): number {
  return mask.toString(2).replaceAll('0', '').length
}
