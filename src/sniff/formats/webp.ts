import type { Bytes } from '../bytes.ts'
import { FIRST_CHUNK, LEAD_BYTES, parseChunk } from '../containers/webp-chunks.ts'
import { named, placingCut } from '../damage.ts'
import { corrupt } from '../failures.ts'
import type { Format, Header, Structure } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const FIRST_PAYLOAD = FIRST_CHUNK + LEAD_BYTES
const ANIMATION_FLAG = 0x02
const ALPHA_FLAG = 0x10
const VP8_START_CODE = '\x9d\x01\x2a'
const VP8L_SIGNATURE = 0x2f
const SIDE_MASK = 0x3fff
const KINDS = [
  { type: 'VP8 ', headerBytes: 10, parse: parseLossy },
  { type: 'VP8L', headerBytes: 5, parse: parseLossless },
  { type: 'VP8X', headerBytes: 10, parse: parseExtended },
]

/** RFC 9649. EXIF is ignored, as browsers ignore it. */
export const webp: Format = {
  id: 'webp',
  mime: 'image/webp',
  extensions: ['webp'],
  signatures: ['RIFF....WEBP'],
  *parse(file: Reader): Parsing<Header> {
    const riff = yield* file.read(0, FIRST_PAYLOAD)
    const end = LEAD_BYTES + riff.u32le(4)
    const kind = KINDS.find(({ type }) => riff.has(type, FIRST_CHUNK))
    if (!kind) throw corrupt('The WebP does not start with a VP8, VP8L or VP8X chunk.')
    const header = kind.parse(yield* file.read(FIRST_PAYLOAD, kind.headerBytes))
    if (riff.u32le(FIRST_CHUNK + 4) === 0) throw corrupt('The first chunk of the WebP is empty.')

    if (header.animated && (yield* hasOneFrame(file, end))) header.animated = false
    header.walk = () => walk(file, end)
    return header
  },
}

function parseLossy(frame: Bytes): Header {
  if (!frame.has(VP8_START_CODE, 3)) throw corrupt('The VP8 data does not start with a key frame.')
  // The two bits above each side ask for upscaling, which no decoder does.
  const width = frame.u16le(6) & SIDE_MASK
  const height = frame.u16le(8) & SIDE_MASK
  return describe(width, height, 0)
}

function parseLossless(stream: Bytes): Header {
  if (stream.u8(0) !== VP8L_SIGNATURE) throw corrupt('The VP8L data lacks its signature.')
  const bits = stream.u32le(1)
  const width = (bits & SIDE_MASK) + 1
  const height = ((bits >>> 14) & SIDE_MASK) + 1
  return describe(width, height, (bits >>> 28) & 1 ? ALPHA_FLAG : 0)
}

function parseExtended(vp8x: Bytes): Header {
  return describe(vp8x.uint(4, 3, true) + 1, vp8x.uint(7, 3, true) + 1, vp8x.u8(0))
}

function describe(width: number, height: number, flags: number): Header {
  return {
    width,
    height,
    animated: (flags & ANIMATION_FLAG) !== 0,
    alpha: (flags & ALPHA_FLAG) !== 0,
    bitDepth: 8,
    colorModel: 'rgb',
  }
}

/** Whether the head shows that a file with the animation flag has no second frame. */
function* hasOneFrame(file: Reader, end: number): Parsing<boolean> {
  let frames = 0
  for (let offset = FIRST_CHUNK; offset < end; ) {
    const lead = yield* file.glance(offset, LEAD_BYTES)
    if (lead.length < LEAD_BYTES || (lead.has('ANMF') && ++frames > 1)) return false
    offset = parseChunk(lead, offset).end
  }
  return frames === 1
}

function* walk(file: Reader, end: number): Parsing<Structure> {
  if (end <= FIRST_CHUNK) throw corrupt('The RIFF length at byte 4 was never filled in.')
  const place = () => `inside its RIFF chunks, which should end at byte ${end}`
  const frames = yield* placingCut(file, countFrames(file, end), place)
  if (frames === 0) throw corrupt(`The WebP ends at byte ${end} without image data.`)
  return { end, frames }
}

function* countFrames(file: Reader, end: number): Parsing<number> {
  let frames = 0
  for (let offset = FIRST_CHUNK; offset < end; ) {
    const {
      type,
      start,
      length,
      end: next,
    } = parseChunk(yield* file.read(offset, LEAD_BYTES), offset)
    if (start + length > end) {
      const chunk = `the ${named(type, 'chunk')} at byte ${offset}`
      throw corrupt(`The RIFF length ends the WebP at byte ${end}, inside ${chunk}.`)
    }
    if (type === 'ANMF') frames++
    else if (type === 'VP8 ' || type === 'VP8L') frames ||= 1
    offset = next
  }
  if ((yield* file.size()) < end) throw file.endedEarly()
  return frames
}
