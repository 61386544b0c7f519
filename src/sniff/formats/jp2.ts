import type { Bytes } from '../bytes.ts'
import { type Box, type BoxSpan, children, find, inside, locateBox } from '../containers/boxes.ts'
import { readCodestream } from '../containers/codestream.ts'
import { density, METRE } from '../density.ts'
import { corrupt, unlessDamaged } from '../failures.ts'
import type { ColorModel, Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Color } from '../parts.ts'
import type { Reader } from '../reader.ts'
import { HEAD_BYTES } from '../window.ts'

const SIGNATURE_BOX_BYTES = 12
const IHDR_BYTES = 14
const DEPTHS_VARY = 255
/** Channel types: opacity, plain and premultiplied. */
const OPACITY_TYPES = [1, 2]
/** Motion JPEG 2000 and compound documents have the same signature box. */
const OTHER_BRANDS = ['mjp2', 'mj2s', 'jpm ']
/** The method by which a `colr` box names its colour space. Methods 2 and 3 give an ICC profile. */
const ENUMERATED = 1
const ANY_ICC = 3
const COLR_FIELDS_BYTES = 3
const ICC_COLOUR_SPACE_AT = 16
/** Each model's enumerated colour spaces (ITU-T T.801, table M.25) and its ICC signatures. */
const COLOUR_SPACES: [ColorModel, (number | string)[]][] = [
  ['rgb', [1, 3, 4, 9, 16, 18, 20, 21, 22, 23, 24, 'RGB ', 'YCbr']],
  ['gray', [0, 15, 17, 'GRAY']],
  ['cmyk', [12, 13, 'CMYK']],
  ['lab', [14, 'Lab ']],
]

/** JPEG 2000 in its box format (ITU-T T.800, annex I), with JPX and JPH. */
export const jp2: Format = {
  id: 'jp2',
  mime: 'image/jp2',
  extensions: ['jp2', 'jpx', 'jpf', 'jph'],
  signatures: ['\0\0\0\x0cjP  \r\n\x87\n'],
  *parse(file: Reader): Parsing<Header | undefined> {
    for (let offset = SIGNATURE_BOX_BYTES; ; ) {
      const box = yield* locateBox(file, offset)
      if (
        box.type === 'ftyp' &&
        OTHER_BRANDS.includes((yield* file.read(box.start, 4)).fourcc(0))
      ) {
        return undefined
      }
      if (box.type === 'jp2h' || box.type === 'jpch') return yield* readHeaderBox(file, box)
      if (box.type === 'jp2c') return yield* readCodestream(file, box.start)
      offset = box.end
    }
  },
}

/** The size comes from `ihdr`, which lies before the codestream and gives the same size as it. */
function* readHeaderBox(file: Reader, jp2h: BoxSpan): Parsing<Header> {
  let box = yield* locateBox(file, jp2h.start)
  while (box.type !== 'ihdr') {
    if (box.end >= jp2h.end) throw corrupt('The JPEG 2000 header box has no ihdr box.')
    box = yield* locateBox(file, box.end)
  }
  if (box.end - box.start !== IHDR_BYTES) throw corrupt('The ihdr box is not 14 bytes long.')
  const ihdr = yield* file.read(box.start, IHDR_BYTES)
  const header: Header = {
    width: ihdr.u32be(4),
    height: ihdr.u32be(0),
    readColor: () => readColor(file, box.end, jp2h.end),
  }
  if (jp2h.end > HEAD_BYTES) return header

  const body = yield* file.glance(jp2h.start, jp2h.end - jp2h.start)
  if (jp2h.start + body.length < jp2h.end) return header
  return { ...header, ...unlessDamaged(() => parseFacts(ihdr, children(body))) }
}

/** From the first `colr` box between two offsets that names a colour space we know. */
function* readColor(file: Reader, from: number, to: number): Parsing<Color> {
  for (let offset = from; offset < to; ) {
    const box = yield* locateBox(file, offset)
    const space = box.type === 'colr' ? yield* readColourSpace(file, box.start) : undefined
    const known = COLOUR_SPACES.find(([, spaces]) => space !== undefined && spaces.includes(space))
    if (known) return { model: known[0] }
    offset = box.end
  }
  return {}
}

function* readColourSpace(file: Reader, colr: number): Parsing<number | string | undefined> {
  const method = (yield* file.read(colr, 1)).u8(0)
  const valueAt = colr + COLR_FIELDS_BYTES
  if (method === ENUMERATED) return (yield* file.read(valueAt, 4)).u32be(0)
  if (method > ANY_ICC) return undefined
  return (yield* file.read(valueAt + ICC_COLOUR_SPACE_AT, 4)).fourcc(0)
}

function parseFacts(ihdr: Bytes, boxes: readonly Box[]): Partial<Header> {
  const pclr = find(boxes, 'pclr')
  const depth = pclr ? pclr.u8(3) : ihdr.u8(10)
  const res = inside(boxes, 'res ')
  const grid = find(res, 'resd') ?? find(res, 'resc')
  return {
    alpha: hasOpacity(find(boxes, 'cdef'), pclr ? pclr.u8(2) : ihdr.u16be(8)),
    bitDepth: depth === DEPTHS_VARY ? undefined : (depth & 0x7f) + 1,
    dpi: grid && density(perMetre(grid, 4, 9), perMetre(grid, 0, 8), METRE),
  }
}

function hasOpacity(cdef: Bytes | undefined, channels: number): boolean | undefined {
  if (!cdef) return channels === 1 || channels === 3 ? false : undefined
  for (let i = 0; i < cdef.u16be(0); i++) {
    if (OPACITY_TYPES.includes(cdef.u16be(4 + 6 * i))) return true
  }
  return false
}

/** A fraction times a signed power of ten. */
function perMetre(grid: Bytes, fractionAt: number, exponentAt: number): number {
  const exponent = (grid.u8(exponentAt) << 24) >> 24
  return (grid.u16be(fractionAt) / grid.u16be(fractionAt + 2)) * 10 ** exponent
}
