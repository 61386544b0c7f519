import { type Color, HDR_TRANSFERS } from '../../parts.ts'
import type { Bits, Distribution } from './bits.ts'

const GREY = 1
const XYB = 2
/** By colour space. XYB is decoded to RGB. */
const MODELS = ['rgb', 'gray', 'rgb'] as const
const CUSTOM = 2
// biome-ignore format: a table
const COORDINATE: Distribution = [[0, 19], [524288, 19], [1048576, 20], [2097152, 21]]

/** A ColourEncoding (ISO/IEC 18181-1, annex E), up to its transfer function. */
export function readColourEncoding(bits: Bits): Color {
  const allDefault = bits.flag()
  if (allDefault) return { model: 'rgb' }
  const wantsIcc = bits.flag()
  const space = bits.enumeration()
  const model = MODELS[space]
  if (wantsIcc || space === XYB) return { model }

  // The white point, then the three primaries.
  skipChromaticities(bits, 1)
  if (space !== GREY) skipChromaticities(bits, 3)
  const hasGamma = bits.flag()
  return { model, hdr: hasGamma ? undefined : HDR_TRANSFERS[bits.enumeration()] }
}

function skipChromaticities(bits: Bits, count: number): void {
  if (bits.enumeration() !== CUSTOM) return
  for (let i = 0; i < 2 * count; i++) bits.u32(COORDINATE)
}
