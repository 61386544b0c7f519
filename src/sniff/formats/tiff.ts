import type { Bytes } from '../bytes.ts'
import { Directory, entryBytes, type Layout, Tag } from '../containers/ifd.ts'
import { corrupt, unsupported } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Detail } from '../info.ts'
import { cameraRaw } from '../lookalike.ts'
import { attempt, type Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { HEAD_BYTES } from '../window.ts'

const BIGTIFF_VERSION = 43
const MAX_ENTRIES = 0xffff
const PALETTE = 3
const REDUCED_RESOLUTION = 1
/** Colour filter array and linear raw: what a sensor saw, not yet a picture. */
const SENSOR_PHOTOMETRICS = [32803, 34892]
/** Sony's, Samsung's, Nikon's, Kodak's and Pentax's own. */
const RAW_COMPRESSIONS = [32767, 32769, 32770, 34713, 65000, 65535]
const RAW_KINDS = [
  'Nikon NEF',
  'Sony ARW',
  'Pentax PEF',
  'Samsung SRW',
  'Hasselblad 3FR',
  'Epson ERF',
  'Mamiya MEF',
  'Kodak DCR',
  'Leaf MOS',
]

/** TIFF 6.0 and BigTIFF. The answer is about the first page. */
export const tiff: Format = {
  id: 'tiff',
  mime: 'image/tiff',
  extensions: ['tif', 'tiff', 'btf', 'tf8', 'ptif'],
  signatures: ['II*\0', 'MM\0*', 'II+\0', 'MM\0+'],
  *parse(file: Reader, detail: Detail): Parsing<Header> {
    const start = yield* file.read(0, 16)
    if (start.has('CR\x02', 8)) throw unsupported(cameraRaw('Canon CR2'))
    if (start.has('IIII', 8) && start.has('waR', 13)) throw unsupported(cameraRaw('Phase One IIQ'))
    const layout = parseLayout(start)
    const firstAt = start.uint(layout.offsetBytes, layout.offsetBytes, layout.littleEndian)
    const entries = yield* locateEntries(file, layout, firstAt)
    const page = new Directory(yield* file.read(entries.start, entries.length), layout)

    if (page.has(Tag.DNGVersion)) throw unsupported(cameraRaw('DNG'))
    if (isCameraRaw(page)) throw unsupported(cameraRaw(rawKind(yield* page.values(file, Tag.Make))))
    const width = page.integer(Tag.ImageWidth)
    const height = page.integer(Tag.ImageLength)
    if (width === undefined || height === undefined) {
      throw corrupt('The first directory of the TIFF lacks ImageWidth or ImageLength.')
    }
    return {
      width,
      height,
      orientation: page.orientation(),
      alpha: yield* readAlpha(file, page),
      bitDepth: yield* readBitDepth(file, page),
      dpi: yield* page.resolution(file),
      frames: detail === 'full' ? yield* attempt(countPages(file, layout, entries)) : undefined,
    }
  },
}

interface Entries {
  start: number
  length: number
}

function parseLayout(start: Bytes): Layout {
  const littleEndian = start.has('II')
  const offsetBytes = start.uint(2, 2, littleEndian) === BIGTIFF_VERSION ? 8 : 4
  return { start: 0, end: Number.POSITIVE_INFINITY, littleEndian, offsetBytes }
}

function* locateEntries(file: Reader, layout: Layout, offset: number): Parsing<Entries> {
  if (offset < 2 * layout.offsetBytes) throw corrupt('The TIFF points to no directory.')
  const countBytes = layout.offsetBytes === 8 ? 8 : 2
  const count = (yield* file.read(offset, countBytes)).uint(0, countBytes, layout.littleEndian)
  if (count === 0 || count > MAX_ENTRIES) throw corrupt(`A TIFF directory has ${count} entries.`)
  return { start: offset + countBytes, length: count * entryBytes(layout) }
}

/** A raw file's first directory is sensor data, or a camera's preview with the data beneath it. */
function isCameraRaw(page: Directory): boolean {
  if (SENSOR_PHOTOMETRICS.includes(page.integer(Tag.PhotometricInterpretation) ?? 0)) return true
  if (!page.has(Tag.Make)) return false
  if (RAW_COMPRESSIONS.includes(page.integer(Tag.Compression) ?? 0)) return true
  const isPreview = page.integer(Tag.NewSubfileType) === REDUCED_RESOLUTION
  return !page.has(Tag.ImageWidth) || (isPreview && page.has(Tag.SubIFDs))
}

function rawKind(make: Bytes | undefined): string {
  const words = make?.toLatin1().toLowerCase() ?? ''
  const isMakers = (kind: string) => words.includes(kind.slice(0, kind.indexOf(' ')).toLowerCase())
  return RAW_KINDS.find(isMakers) ?? 'based on TIFF'
}

function* readAlpha(file: Reader, page: Directory): Parsing<boolean | undefined> {
  if (!page.has(Tag.ExtraSamples)) return false
  // 0 is a sample of no stated meaning.
  return (yield* page.first(file, Tag.ExtraSamples)) ? true : undefined
}

function* readBitDepth(file: Reader, page: Directory): Parsing<number | undefined> {
  // A colour map always has 16 bits a channel, however few of them the image's source had.
  if (page.integer(Tag.PhotometricInterpretation) === PALETTE) return undefined
  return page.has(Tag.BitsPerSample) ? yield* page.first(file, Tag.BitsPerSample) : 1
}

/** Throws where the chain of directories is cut, loops, or turns back to bytes already passed. */
function* countPages(file: Reader, layout: Layout, first: Entries): Parsing<number> {
  const { offsetBytes, littleEndian } = layout
  file.liftStepBudget()
  // Only the head can be read twice, so only there can the chain loop.
  const seenInHead = new Set<number>()
  for (let pages = 1, entries = first; ; pages++) {
    if (seenInHead.has(entries.start)) throw corrupt('The directories of the TIFF form a loop.')
    if (entries.start < HEAD_BYTES) seenInHead.add(entries.start)
    const link = yield* file.read(entries.start + entries.length, offsetBytes)
    const next = link.uint(0, offsetBytes, littleEndian)
    if (next === 0) return pages
    entries = yield* locateEntries(file, layout, next)
  }
}
