import { corrupt } from '../failures.ts'
import type { Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

/** SOC, then the SIZ marker. */
export const CODESTREAM_SIGNATURE = '\xff\x4f\xff\x51'

const GRID_END = 24
const CSIZ_AT = 40
/** By the count of components. Four may be RGBA or CMYK. */
const MODELS = [undefined, 'gray', 'gray', 'rgb'] as const

/** The SIZ segment of a JPEG 2000 codestream (ITU-T T.800, A.5.1). */
export function* readCodestream(file: Reader, start: number): Parsing<Header> {
  const siz = yield* file.read(start, GRID_END)
  if (!siz.has(CODESTREAM_SIGNATURE)) {
    throw corrupt('The codestream does not start with SOC and SIZ.')
  }
  const size = { width: siz.u32be(8) - siz.u32be(16), height: siz.u32be(12) - siz.u32be(20) }
  const components = yield* file.glance(start + CSIZ_AT, 3)
  if (components.length < 3) return size
  const bitDepth = (components.u8(2) & 0x7f) + 1
  return { ...size, bitDepth, colorModel: MODELS[components.u16be(0)] }
}
