import { Bytes } from '../../bytes.ts'
import { unlessDamaged } from '../../failures.ts'
import type { Dimensions } from '../../info.ts'
import { Bits } from './bits.ts'
import { ratio } from './video.ts'

// The sequence parameter set of H.264 and H.265. Decoders take the frame's size from it, and not
// from the container, which some writers fill in wrongly.

interface Usability {
  pixelAspect?: number | undefined
  transfer?: number | undefined
}

type ParameterSet = Dimensions & Usability

/** By aspect_ratio_idc (ITU-T H.264, table E-1). */
// biome-ignore format: a table
const PIXEL_ASPECTS = [
  undefined, 1, 12 / 11, 10 / 11, 16 / 11, 40 / 33, 24 / 11, 20 / 11, 32 / 11, 80 / 33, 18 / 11,
  15 / 11, 64 / 33, 160 / 99, 4 / 3, 3 / 2, 2,
]
const EXTENDED_ASPECT = 255
/** The H.264 profiles that state a chroma format. */
const HIGH_PROFILES = [44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 144, 244]
const Chroma = { YUV420: 1, YUV422: 2, YUV444: 3 } as const
const HEVC_SPS_TYPE = 33
const HVCC_ARRAYS_AT = 22

/** From the body of an `avcC` box. Nothing if the stream itself carries the parameter sets. */
export function readAvcParameters(avcC: Bytes): ParameterSet | undefined {
  if ((avcC.u8(5) & 0x1f) === 0) return undefined
  const bits = bitsOfNalUnit(avcC.slice(8, avcC.u16be(6)))
  bits.skip(8) // The NAL unit's header
  const profile = bits.take(8)
  bits.skip(16) // Constraints and level
  bits.skipGolombs(1) // The set's ID
  const chroma = HIGH_PROFILES.includes(profile) ? readAvcChroma(bits) : Chroma.YUV420
  bits.skipGolombs(1) // The length of frame numbers
  skipAvcPictureOrder(bits)
  bits.skipGolombs(1) // Reference frames
  bits.skip(1) // Gaps in frame numbers
  const width = 16 * (bits.golomb() + 1)
  const fieldHeight = 16 * (bits.golomb() + 1)
  const fields = bits.flag() ? 1 : 2
  bits.skip(fields) // Adaptive fields, if interlaced; direct inference
  const size = readCrop(bits, { width, height: fields * fieldHeight }, chroma, fields)
  return { ...size, ...readUsability(bits) }
}

function readAvcChroma(bits: Bits): number {
  const chroma = bits.golomb()
  if (chroma === Chroma.YUV444) bits.skip(1) // Separate planes
  bits.skipGolombs(2) // Bit depths
  bits.skip(1) // Transform bypass
  const scalingLists = bits.flag() ? (chroma === Chroma.YUV444 ? 12 : 8) : 0
  for (let list = 0; list < scalingLists; list++) {
    const length = bits.flag() ? (list < 6 ? 16 : 64) : 0
    for (let i = 0, scale = 8; i < length && scale !== 0; i++) {
      scale = (scale + bits.signedGolomb()) & 0xff
    }
  }
  return chroma
}

function skipAvcPictureOrder(bits: Bits): void {
  const type = bits.golomb()
  if (type === 0) bits.skipGolombs(1)
  if (type !== 1) return
  bits.skip(1)
  bits.skipGolombs(2)
  bits.skipGolombs(bits.golomb())
}

/** From the body of an `hvcC` box. Nothing if the stream itself carries the parameter sets. */
export function readHevcParameters(hvcC: Bytes): ParameterSet | undefined {
  let at = HVCC_ARRAYS_AT + 1
  for (let arrays = hvcC.u8(HVCC_ARRAYS_AT); arrays > 0; arrays--) {
    const type = hvcC.u8(at) & 0x3f
    let units = hvcC.u16be(at + 1)
    for (at += 3; units > 0; units--, at += 2 + hvcC.u16be(at)) {
      if (type === HEVC_SPS_TYPE) return readHevcSps(hvcC.slice(at + 2, hvcC.u16be(at)))
    }
  }
  return undefined
}

/** ITU-T H.265, 7.3.2.2. */
function readHevcSps(unit: Bytes): ParameterSet {
  const bits = bitsOfNalUnit(unit)
  bits.skip(20) // The NAL unit's header; the video parameter set's ID
  const extraLayers = bits.take(3)
  bits.skip(97) // Temporal nesting; profile, tier and level
  let layerBits = extraLayers > 0 ? 2 * (8 - extraLayers) : 0
  for (let i = 0; i < extraLayers; i++) layerBits += 88 * bits.take(1) + 8 * bits.take(1)
  bits.skip(layerBits) // The same for each layer
  bits.skipGolombs(1) // The set's ID
  const chroma = bits.golomb()
  if (chroma === Chroma.YUV444) bits.skip(1) // Separate planes
  const size = readCrop(bits, { width: bits.golomb(), height: bits.golomb() }, chroma, 1)

  bits.skipGolombs(2) // Bit depths
  const orderBits = bits.golomb() + 4
  bits.skipGolombs(3 * (bits.flag() ? extraLayers + 1 : 1) + 6) // Buffering; block sizes
  if (bits.flag() && bits.flag()) skipHevcScalingLists(bits)
  bits.skip(2) // Asymmetric partitions; sample adaptive offset
  if (bits.flag()) {
    bits.skip(8) // PCM's bit depths, block sizes and filter
    bits.skipGolombs(2)
    bits.skip(1)
  }
  skipHevcReferenceSets(bits)
  if (bits.flag()) bits.skip(bits.golomb() * (orderBits + 1)) // Long-term references
  bits.skip(2) // Temporal prediction; smoothing
  return { ...size, ...readUsability(bits) }
}

function skipHevcScalingLists(bits: Bits): void {
  // For each block size: how many lists there are, and how many numbers each one has.
  for (const [lists, numbers] of [
    [6, 16],
    [6, 64],
    [6, 65],
    [2, 65],
  ] as const) {
    for (let i = 0; i < lists; i++) bits.skipGolombs(bits.flag() ? numbers : 1)
  }
}

function skipHevcReferenceSets(bits: Bits): void {
  for (let set = 0, sets = bits.golomb(), pictures = 0; set < sets; set++) {
    if (set > 0 && bits.flag()) {
      // This set is predicted from the one before it, and keeps some of its pictures.
      bits.skip(1)
      bits.skipGolombs(1)
      let kept = 0
      for (let i = 0; i <= pictures; i++) if (bits.flag() || bits.flag()) kept++
      pictures = kept
    } else {
      pictures = bits.golomb() + bits.golomb()
      for (let i = 0; i < pictures; i++) {
        bits.skipGolombs(1)
        bits.skip(1)
      }
    }
  }
}

/** The crop is counted in chroma samples. */
function readCrop(bits: Bits, coded: Dimensions, chroma: number, fields: number): Dimensions {
  if (!bits.flag()) return coded
  const across = chroma === Chroma.YUV420 || chroma === Chroma.YUV422 ? 2 : 1
  const down = fields * (chroma === Chroma.YUV420 ? 2 : 1)
  const width = coded.width - across * (bits.golomb() + bits.golomb())
  const height = coded.height - down * (bits.golomb() + bits.golomb())
  return { width, height }
}

/** The video usability information, which starts alike in both codecs. It and its parts are optional. */
function readUsability(bits: Bits): Usability {
  if (!bits.flag()) return {}
  const pixelAspect = bits.flag() ? readPixelAspect(bits) : undefined
  return { pixelAspect, transfer: unlessDamaged(() => readTransfer(bits)) }
}

function readTransfer(bits: Bits): number | undefined {
  if (bits.flag()) bits.skip(1) // Overscan
  if (!bits.flag()) return undefined
  bits.skip(4) // Video format; full range
  if (!bits.flag()) return undefined
  bits.skip(8) // Primaries
  return bits.take(8)
}

function readPixelAspect(bits: Bits): number | undefined {
  const index = bits.take(8)
  return index === EXTENDED_ASPECT ? ratio(bits.take(16), bits.take(16)) : PIXEL_ASPECTS[index]
}

function bitsOfNalUnit(unit: Bytes): Bits {
  // Encoders put a 3 after two zeros, so that no start code appears by chance.
  const isData = (byte: number, i: number, all: Uint8Array) =>
    byte !== 3 || all[i - 1] !== 0 || all[i - 2] !== 0
  return new Bits(new Bytes(unit.toUint8Array().filter(isData)))
}
