import type { Bytes } from '../../bytes.ts'
import { Bits } from './bits.ts'

// The sequence header of AV1 (AV1 Bitstream & Decoding Process Specification, 5.5).

const AV1C_FIELDS_BYTES = 4
const SEQUENCE_HEADER_TYPE = 1
const PROFESSIONAL_PROFILE = 2
const HIGH_PROFILE = 1
const LAST_LEVEL_WITHOUT_TIER = 7

/** From the body of an `av1C` box, whose fields may be followed by the sequence header. */
export function readAv1Transfer(av1C: Bytes): number | undefined {
  const bits = new Bits(av1C.slice(AV1C_FIELDS_BYTES))
  if (bits.take(5) !== SEQUENCE_HEADER_TYPE) return undefined
  const [hasExtension, hasSize] = [bits.flag(), bits.flag()]
  bits.skip(hasExtension ? 9 : 1)
  for (let hasMore = hasSize; hasMore; bits.skip(7)) hasMore = bits.flag()

  const profile = bits.take(3)
  bits.skip(1) // Still picture
  const isReduced = bits.flag()
  if (isReduced)
    bits.skip(5) // Level
  else skipOperatingPoints(bits)
  bits.skip(bits.take(4) + bits.take(4) + 2) // The greatest width and height
  if (!isReduced && bits.flag()) bits.skip(7) // Frame IDs
  bits.skip(3) // Superblock size; intra filters
  if (!isReduced) skipInterTools(bits)
  bits.skip(3) // Super-resolution; two filters
  if (bits.flag() && profile === PROFESSIONAL_PROFILE) bits.skip(1) // Bit depth
  if (profile !== HIGH_PROFILE) bits.skip(1) // Monochrome
  if (!bits.flag()) return undefined
  bits.skip(8) // Primaries
  return bits.take(8)
}

function skipOperatingPoints(bits: Bits): void {
  let delayBits = 0
  if (bits.flag()) {
    bits.skip(64) // Timing
    if (bits.flag()) bits.skipGolombs(1)
    if (bits.flag()) {
      delayBits = bits.take(5) + 1
      bits.skip(42) // The rest of the decoder model
    }
  }
  const hasDisplayDelays = bits.flag()
  for (let points = bits.take(5) + 1; points > 0; points--) {
    bits.skip(12) // Layers
    if (bits.take(5) > LAST_LEVEL_WITHOUT_TIER) bits.skip(1)
    if (delayBits > 0 && bits.flag()) bits.skip(2 * delayBits + 1)
    if (hasDisplayDelays && bits.flag()) bits.skip(4)
  }
}

function skipInterTools(bits: Bits): void {
  bits.skip(4) // Compound prediction; warped motion; dual filter
  const hasOrderHints = bits.flag()
  if (hasOrderHints) bits.skip(2)
  const mayUseScreenTools = bits.flag() || bits.flag()
  if (mayUseScreenTools && !bits.flag()) bits.skip(1) // Whole-pixel motion
  if (hasOrderHints) bits.skip(3)
}
