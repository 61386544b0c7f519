import type { Bytes } from '../bytes.ts'
import { describeIcons } from '../containers/icons.ts'
import { corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Dimensions } from '../info.ts'
import { isText } from '../lookalike.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

const LEAD_BYTES = 8
/** Masks and notes are not images. A Retina element counts in pixels, not points. */
const TYPES_BY_WIDTH = {
  16: ['icm#', 'icm4', 'icm8', 'ics#', 'ics4', 'ics8', 'is32', 'icp4', 'ic04'],
  18: ['icsb'],
  24: ['sb24'],
  32: ['ICON', 'ICN#', 'icl4', 'icl8', 'il32', 'icp5', 'ic05', 'ic11'],
  36: ['icsB'],
  48: ['ich#', 'ich4', 'ich8', 'ih32', 'SB24'],
  64: ['icp6', 'ic12'],
  128: ['it32', 'ic07'],
  256: ['ic08', 'ic13'],
  512: ['ic09', 'ic14'],
  1024: ['ic10'],
}
const WIDTHS = new Map(
  Object.entries(TYPES_BY_WIDTH).flatMap(([width, types]) =>
    types.map((type) => [type, Number(width)] as const),
  ),
)

/** Apple's icon family. An element's type gives its size. */
export const icns: Format = {
  id: 'icns',
  mime: 'image/x-icns',
  extensions: ['icns'],
  signatures: ['icns'],
  *parse(file: Reader): Parsing<Header | undefined> {
    const start = yield* file.read(0, LEAD_BYTES)
    if (isText(start)) return undefined
    const images: Dimensions[] = []
    for (const type of yield* readTypes(file, start.u32be(4))) {
      const width = WIDTHS.get(type)
      if (width) images.push({ width, height: type.startsWith('icm') ? 12 : width })
    }
    if (images.length === 0) throw corrupt('The icon family holds no image of a known type.')
    return describeIcons(images)
  },
}

function* readTypes(file: Reader, end: number): Parsing<string[]> {
  const types: string[] = []
  for (let offset = LEAD_BYTES; offset + LEAD_BYTES <= end; ) {
    const lead = yield* file.read(offset, LEAD_BYTES)
    const length = lead.u32be(4)
    if (length < LEAD_BYTES) throw corrupt(`An icon element has a length of ${length}.`)
    if (offset === LEAD_BYTES && lead.has('TOC ')) {
      const listed = listedTypes(yield* file.read(offset, length), end)
      if (listed) return listed
    }
    types.push(lead.fourcc(0))
    offset += length
  }
  return types
}

/** A table of contents saves a seek for each element. It is used only if its lengths add up. */
function listedTypes(toc: Bytes, end: number): string[] | undefined {
  const types: string[] = []
  let total = LEAD_BYTES + toc.length
  for (let at = LEAD_BYTES; at + LEAD_BYTES <= toc.length; at += LEAD_BYTES) {
    types.push(toc.fourcc(at))
    total += toc.u32be(at + 4)
  }
  return total === end ? types : undefined
}
