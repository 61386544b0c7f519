import type { Bytes } from '../bytes.ts'
import { unlessDamaged } from '../failures.ts'
import type { Header } from '../format.ts'
import type { Dimensions, Orientation } from '../info.ts'

/** A U32 field: two bits choose one of four ways to code it, each as [offset, bits]. */
type Distribution = readonly (readonly [offset: number, bits: number])[]

// biome-ignore format: a table
const U32 = {
  side: [[1, 9], [1, 13], [1, 18], [1, 30]],
  previewEighths: [[16, 0], [32, 0], [1, 5], [33, 9]],
  previewSide: [[1, 6], [65, 8], [321, 10], [1345, 12]],
  ticksNumerator: [[100, 0], [1000, 0], [1, 10], [1, 30]],
  ticksDenominator: [[1, 0], [1001, 0], [1, 8], [1, 10]],
  loops: [[0, 0], [0, 3], [0, 16], [0, 32]],
  integerBits: [[8, 0], [10, 0], [12, 0], [1, 6]],
  floatBits: [[32, 0], [16, 0], [24, 0], [1, 6]],
  extraChannels: [[0, 0], [1, 0], [2, 4], [1, 12]],
  enumeration: [[0, 0], [1, 0], [2, 4], [18, 6]],
} satisfies Record<string, Distribution>

/** Width to height, by the value of `ratio` from 1. */
// biome-ignore format: a table
const RATIOS = [[1, 1], [12, 10], [4, 3], [3, 2], [16, 9], [5, 4], [2, 1]] as const
const ALPHA_CHANNEL = 0
const SIGNATURE_BITS = 16

/** SizeHeader and ImageMetadata (ISO/IEC 18181-1, annex D). Nothing if the bytes are too few. */
export function parseCodestream(start: Bytes): Header | undefined {
  return unlessDamaged(() => {
    const bits = new Bits(start)
    const size = readSize(bits)
    const allDefault = bits.flag()
    if (allDefault) return { ...size, animated: false, alpha: false, bitDepth: 8 }
    const hasExtraFields = bits.flag()
    const orientation = (hasExtraFields ? bits.take(3) + 1 : 1) as Orientation
    return { ...size, orientation, ...unlessDamaged(() => readFacts(bits, hasExtraFields)) }
  })
}

/** Reads from the lowest bit of each byte up. */
class Bits {
  private readonly bytes: Bytes
  private at = SIGNATURE_BITS

  constructor(bytes: Bytes) {
    this.bytes = bytes
  }

  take(count: number): number {
    let value = 0
    for (let i = 0; i < count; i++, this.at++) {
      value += ((this.bytes.u8(this.at >> 3) >> (this.at & 7)) & 1) * 2 ** i
    }
    return value
  }

  flag(): boolean {
    return this.take(1) === 1
  }

  u32(distribution: Distribution): number {
    const [offset, bits] = distribution[this.take(2)] as Distribution[number]
    return offset + this.take(bits)
  }
}

function readSize(bits: Bits): Dimensions {
  const inEighths = bits.flag()
  return readSides(bits, () => (inEighths ? 8 * (bits.take(5) + 1) : bits.u32(U32.side)))
}

function readSides(bits: Bits, readSide: () => number): Dimensions {
  const height = readSide()
  const ratio = RATIOS[bits.take(3) - 1]
  return { width: ratio ? Math.floor((height * ratio[0]) / ratio[1]) : readSide(), height }
}

function readFacts(bits: Bits, hasExtraFields: boolean): Partial<Header> {
  const animated = hasExtraFields && readExtraFields(bits)
  const isFloat = bits.flag()
  const bitDepth = bits.u32(isFloat ? U32.floatBits : U32.integerBits)
  // The exponent's width, then whether 16-bit buffers suffice.
  bits.take(isFloat ? 5 : 1)
  return { animated, alpha: readAlpha(bits), bitDepth }
}

/** Passes the intrinsic size, the preview and the animation header. Says whether the last is there. */
function readExtraFields(bits: Bits): boolean {
  if (bits.flag()) readSize(bits)
  if (bits.flag()) {
    const distribution = bits.flag() ? U32.previewEighths : U32.previewSide
    readSides(bits, () => bits.u32(distribution))
  }
  if (!bits.flag()) return false
  for (const field of [U32.ticksNumerator, U32.ticksDenominator, U32.loops]) bits.u32(field)
  bits.flag()
  return true
}

/** Only the first extra channel is looked at, which is where encoders put alpha. */
function readAlpha(bits: Bits): boolean | undefined {
  const channels = bits.u32(U32.extraChannels)
  if (channels === 0) return false
  const isDefaultAlpha = bits.flag()
  if (isDefaultAlpha || bits.u32(U32.enumeration) === ALPHA_CHANNEL) return true
  return channels === 1 ? false : undefined
}
