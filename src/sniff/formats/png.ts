import type { Bytes } from '../bytes.ts'
import {
  type Chunk,
  FIRST_CHUNK,
  LEAD_BYTES,
  PNG_SIGNATURE,
  parseChunk,
} from '../containers/png/chunks.ts'
import { PngWalk } from '../containers/png/walk.ts'
import { readExif } from '../containers/tiff/exif.ts'
import { density, METRE } from '../density.ts'
import { asDamage, corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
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

    const walk = new PngWalk(file, chunk)
    try {
      while (chunk.type !== 'IDAT' && chunk.type !== 'IEND') {
        const { type, start } = chunk
        if (type === 'tRNS') header.alpha = true
        else if (type === 'pHYs') header.dpi = yield* readDensity(file, chunk)
        else if (type === 'eXIf') header.orientation ??= yield* readOrientation(file, chunk, walk)
        else if (type === 'acTL') walk.declaredFrames = (yield* file.read(start, 4)).u32be(0)
        if (detail === 'full') yield* walk.check(chunk)
        chunk = parseChunk(yield* file.read(chunk.end, LEAD_BYTES), chunk.end)
      }
      header.alpha ??= false
      header.animated = false
    } catch (error) {
      const damage = asDamage(error)
      walk.damage ??= damage
    }
    if (walk.declaredFrames) header.animated = walk.declaredFrames > 1
    header.walk = () => walk.finish(chunk)
    return header
  },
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
  return {
    width,
    height,
    alpha: colourType & HAS_ALPHA ? true : undefined,
    bitDepth: colourType === INDEXED ? 8 : bitDepth,
    progressive: ihdr.u8(12) === ADAM7,
    colorModel: colourType & HAS_COLOUR ? 'rgb' : 'gray',
  }
}

function* readDensity(file: Reader, { start, length }: Chunk): Parsing<Header['dpi']> {
  if (length !== 9) return undefined
  const phys = yield* file.read(start, length)
  return density(phys.u32be(0), phys.u32be(4), phys.u8(8) === 1 ? METRE : undefined)
}

/**
 * Decoders ignore an `eXIf` chunk with a wrong CRC. The CRC needs the whole chunk, so it is checked
 * last.
 */
function* readOrientation(
  file: Reader,
  chunk: Chunk,
  walk: PngWalk,
): Parsing<Header['orientation']> {
  const exif = yield* readExif(file, chunk.start, chunk.start + chunk.length)
  const orientation = exif?.orientation() ?? 1
  return orientation === 1 || (yield* walk.check(chunk)) ? orientation : undefined
}
