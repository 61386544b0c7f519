import type { Bytes } from '../../bytes.ts'
import { unlessDamaged } from '../../failures.ts'
import type { Header } from '../../format.ts'
import type { Dimensions, Orientation } from '../../info.ts'
import type { Color } from '../../parts.ts'
import { Bits, type Distribution } from './bits.ts'
import { readColourEncoding } from './colour.ts'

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
  dimShift: [[0, 0], [3, 0], [4, 0], [1, 3]],
  nameLength: [[0, 0], [0, 4], [16, 5], [48, 10]],
  cfaChannel: [[1, 0], [0, 2], [3, 4], [19, 8]],
} satisfies Record<string, Distribution>

/** Width to height, by the value of `ratio` from 1. */
// biome-ignore format: a table
const RATIOS = [[1, 1], [12, 10], [4, 3], [3, 2], [16, 9], [5, 4], [2, 1]] as const
const DEFAULT_FACTS = { animated: false, alpha: false, bitDepth: 8 }
const ORIENTATION_BITS = 3
const Channel = { ALPHA: 0, SPOT_COLOUR: 2, BLACK: 4, CFA: 5 } as const

/** SizeHeader and ImageMetadata (ISO/IEC 18181-1, annex D). Nothing if the bytes are too few. */
export function parseCodestream(start: Bytes): Header | undefined {
  return unlessDamaged(() => {
    const bits = new Bits(start)
    const { width, height } = readSize(bits)
    const header: Header = { width, height }
    const allDefault = bits.flag()
    if (allDefault) return Object.assign(header, DEFAULT_FACTS)
    const hasExtraFields = bits.flag()
    if (hasExtraFields) header.orientation = (bits.take(ORIENTATION_BITS) + 1) as Orientation
    unlessDamaged(() => {
      const { animated, bitDepth } = readSamples(bits, hasExtraFields)
      header.alpha = readAlpha(bits)
      header.animated = animated
      header.bitDepth = bitDepth
    })
    return header
  })
}

/** The colours that ImageMetadata gives. Nothing if the bytes are too few. */
export function parseColor(start: Bytes): Color | undefined {
  return unlessDamaged(() => {
    const bits = new Bits(start)
    readSize(bits)
    const allDefault = bits.flag()
    if (allDefault) return { model: 'rgb' }
    const hasExtraFields = bits.flag()
    if (hasExtraFields) bits.skip(ORIENTATION_BITS)
    readSamples(bits, hasExtraFields)
    const channels = Array.from({ length: bits.u32(U32.extraChannels) }, () => readChannel(bits))
    // Whether the samples are coded in XYB, which a decoder undoes.
    bits.skip(1)
    const color = readColourEncoding(bits)
    return channels.includes(Channel.BLACK) ? { ...color, model: 'cmyk' } : color
  })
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

/** The fields between the orientation and the extra channels. */
function readSamples(bits: Bits, hasExtraFields: boolean): Partial<Header> {
  const animated = hasExtraFields && readExtraFields(bits)
  const bitDepth = readBitDepth(bits)
  // Whether 16-bit buffers suffice.
  bits.skip(1)
  return { animated, bitDepth }
}

function readBitDepth(bits: Bits): number {
  const isFloat = bits.flag()
  const bitDepth = bits.u32(isFloat ? U32.floatBits : U32.integerBits)
  // The exponent's width.
  if (isFloat) bits.skip(4)
  return bitDepth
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
  if (isDefaultAlpha || bits.enumeration() === Channel.ALPHA) return true
  return channels === 1 ? false : undefined
}

/** Passes an ExtraChannelInfo, and gives its type. */
function readChannel(bits: Bits): number {
  const isDefaultAlpha = bits.flag()
  if (isDefaultAlpha) return Channel.ALPHA
  const type = bits.enumeration()
  readBitDepth(bits)
  bits.u32(U32.dimShift)
  bits.skip(8 * bits.u32(U32.nameLength))
  if (type === Channel.ALPHA) bits.skip(1)
  else if (type === Channel.SPOT_COLOUR) bits.skip(4 * 16)
  else if (type === Channel.CFA) bits.u32(U32.cfaChannel)
  return type
}
