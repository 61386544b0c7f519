import type { Bytes } from '../bytes.ts'
import { readExif } from '../containers/exif.ts'
import {
  type Chunk,
  crcMatches,
  FIRST_CHUNK,
  LEAD_BYTES,
  PNG_SIGNATURE,
  parseChunk,
} from '../containers/png-chunks.ts'
import { density, METRE } from '../density.ts'
import { corrupt, ignoreDamage } from '../failures.ts'
import { BlankHeader, type Format, type Header, type Structure } from '../format.ts'
import type { Detail } from '../info.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const IHDR_BYTES = 13
const MAX_SIDE = 2 ** 31 - 1
const INDEXED = 3
const HAS_COLOUR = 2
const HAS_ALPHA = 4
const ADAM7 = 1
/** The bit depths that each colour type allows. */
const BIT_DEPTHS = [[1, 2, 4, 8, 16], [], [8, 16], [1, 2, 4, 8], [8, 16], [], [8, 16]]

/** PNG, third edition, which takes in APNG and eXIf. */
export const png: Format = {
  id: 'png',
  mime: 'image/png',
  extensions: ['png', 'apng'],
  signatures: [PNG_SIGNATURE],
  *parse(file: Reader, detail: Detail): Parsing<Header> {
    let chunk = parseChunk(yield* file.read(FIRST_CHUNK, LEAD_BYTES), FIRST_CHUNK)
    // Apple's variant puts a chunk of its own first.
    if (chunk.type === 'CgBI') {
      chunk = parseChunk(yield* file.read(chunk.end, LEAD_BYTES), chunk.end)
    }
    if (chunk.type !== 'IHDR' || chunk.length !== IHDR_BYTES) {
      throw corrupt('The PNG does not start with an IHDR chunk of 13 bytes.')
    }
    const header = parseImageHeader(yield* file.read(chunk.start, IHDR_BYTES))

    // No chunk can be read twice, so with full detail the checks start on the way to the data.
    const tally: Tally = { intact: true, declaredFrames: undefined, frameControls: 0 }
    try {
      while (chunk.type !== 'IDAT' && chunk.type !== 'IEND') {
        const { type, start } = chunk
        if (type === 'tRNS') header.alpha = true
        else if (type === 'pHYs') header.dpi = yield* readDensity(file, chunk)
        else if (type === 'eXIf') header.orientation ??= yield* readOrientation(file, chunk)
        else if (type === 'acTL') tally.declaredFrames = (yield* file.read(start, 4)).u32be(0)
        if (detail === 'full') yield* check(file, chunk, tally)
        chunk = parseChunk(yield* file.read(chunk.end, LEAD_BYTES), chunk.end)
      }
      header.alpha ??= false
      header.animated = false
    } catch (error) {
      ignoreDamage(error)
      tally.intact = false
    }
    if (tally.declaredFrames) header.animated = tally.declaredFrames > 1
    header.walk = () => walk(file, chunk, tally)
    return header
  },
}

/** What the chunks so far say of the whole file. */
interface Tally {
  intact: boolean
  declaredFrames: number | undefined
  frameControls: number
}

function parseImageHeader(ihdr: Bytes): Header {
  const width = ihdr.u32be(0)
  const height = ihdr.u32be(4)
  const bitDepth = ihdr.u8(8)
  const colourType = ihdr.u8(9)
  if (width > MAX_SIDE || height > MAX_SIDE) {
    throw corrupt(`The PNG header gives a size of ${width} by ${height}, past the format's limit.`)
  }
  if (!BIT_DEPTHS[colourType]?.includes(bitDepth)) {
    throw corrupt(`PNG has no colour type ${colourType} with a bit depth of ${bitDepth}.`)
  }
  const header = new BlankHeader(width, height)
  if (colourType & HAS_ALPHA) header.alpha = true
  header.bitDepth = colourType === INDEXED ? 8 : bitDepth
  header.progressive = ihdr.u8(12) === ADAM7
  header.colorModel = colourType & HAS_COLOUR ? 'rgb' : 'gray'
  return header
}

function* readDensity(file: Reader, { start, length }: Chunk): Parsing<Header['dpi']> {
  if (length !== 9) return undefined
  const phys = yield* file.read(start, length)
  return density(phys.u32be(0), phys.u32be(4), phys.u8(8) === 1 ? METRE : undefined)
}

function* readOrientation(file: Reader, { start, length }: Chunk): Parsing<Header['orientation']> {
  return (yield* readExif(file, start, start + length))?.orientation() ?? 1
}

function* check(file: Reader, chunk: Chunk, tally: Tally): Parsing<void> {
  if (chunk.type === 'fcTL') tally.frameControls++
  tally.intact &&= yield* crcMatches(file, chunk)
}

function* walk(file: Reader, first: Chunk, tally: Tally): Parsing<Structure> {
  if (first.type !== 'IDAT') throw corrupt('The PNG has no image data.')
  let chunk = first
  for (; ; chunk = parseChunk(yield* file.read(chunk.end, LEAD_BYTES), chunk.end)) {
    yield* check(file, chunk, tally)
    if (!tally.intact) throw corrupt('A chunk of the PNG fails its CRC.')
    if (chunk.type === 'IEND') break
  }
  const { declaredFrames, frameControls } = tally
  if (declaredFrames !== undefined && declaredFrames !== frameControls) {
    throw corrupt(`The APNG declares ${declaredFrames} frames and has ${frameControls}.`)
  }
  return { end: chunk.end, frames: declaredFrames || 1 }
}
