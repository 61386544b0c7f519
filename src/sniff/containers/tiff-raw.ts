import type { Bytes } from '../bytes.ts'
import type { Parsing } from '../parsing.ts'
import { type Directory, Tag } from './ifd.ts'
import { isReduced, type Page } from './tiff-pages.ts'

// Camera raw files that borrow TIFF's signature. Their first directory is as a rule a thumbnail's.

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

/** The kind of raw file that the first 16 bytes show. */
export function rawKindOfHeader(header: Bytes): string | undefined {
  if (header.has('CR\x02', 8)) return 'Canon CR2'
  if (header.has('\xba\xb0\xac\xbb', 8)) return 'Canon EOS-1D'
  return header.has('IIII', 8) && header.has('waR', 13) ? 'Phase One IIQ' : undefined
}

/** The kind of raw file that this would be the first page of. */
export function* rawKindOfPage({ directory, values }: Page): Parsing<string> {
  if (directory.has(Tag.DNGVersion)) return 'DNG'
  const words = (yield* directory.values(values, Tag.Make))?.toLatin1().toLowerCase() ?? ''
  const isMakers = (kind: string) => words.includes(kind.slice(0, kind.indexOf(' ')).toLowerCase())
  return RAW_KINDS.find(isMakers) ?? 'based on TIFF'
}

/** Whether the first directory alone shows that the file is raw. */
export function isRaw(first: Directory): boolean {
  if (holdsSensorData(first, first)) return true
  if (first.has(Tag.Make) && !first.has(Tag.ImageWidth)) return true
  // Converters copy DNGVersion into the pictures that they develop.
  const isDeveloped = first.has(Tag.PhotometricInterpretation) && !isReduced(first)
  return first.has(Tag.DNGVersion) && !isDeveloped
}

/** A camera's preview with something beneath it, which is raw unless it proves to be a picture. */
export function isCameraPreview(first: Directory): boolean {
  return first.has(Tag.Make) && first.has(Tag.SubIFDs) && isReduced(first)
}

export function holdsSensorData(page: Directory, first: Directory): boolean {
  if (SENSOR_PHOTOMETRICS.includes(page.integer(Tag.PhotometricInterpretation) ?? 0)) return true
  return first.has(Tag.Make) && RAW_COMPRESSIONS.includes(page.integer(Tag.Compression) ?? 0)
}
