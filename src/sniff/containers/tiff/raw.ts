import { type Directory, Tag } from './ifd.ts'
import { isReduced } from './pages.ts'

// Camera raw files that borrow TIFF's signature. Their first directory usually describes a
// thumbnail.

/** Colour filter array and linear raw: what a sensor saw, not yet a picture. */
const SENSOR_PHOTOMETRICS = [32803, 34892]
/** Sony's, Samsung's, Nikon's, Kodak's and Pentax's own. */
const RAW_COMPRESSIONS = [32767, 32769, 32770, 34713, 65000, 65535]

/** Whether the first directory alone shows that the file is raw. */
export function isRaw(first: Directory): boolean {
  if (holdsSensorData(first, first)) return true
  if (first.has(Tag.Make) && !first.has(Tag.ImageWidth)) return true
  // Converters copy DNGVersion into the pictures that they develop.
  const isDeveloped = first.has(Tag.PhotometricInterpretation) && !isReduced(first)
  return first.has(Tag.DNGVersion) && !isDeveloped
}

/**
 * Whether this is a camera's preview with more directories. The file then counts as raw, unless one
 * of those is an ordinary picture.
 */
export function isCameraPreview(first: Directory): boolean {
  return first.has(Tag.Make) && first.has(Tag.SubIFDs) && isReduced(first)
}

export function holdsSensorData(page: Directory, first: Directory): boolean {
  if (SENSOR_PHOTOMETRICS.includes(page.integer(Tag.PhotometricInterpretation) ?? 0)) return true
  return first.has(Tag.Make) && RAW_COMPRESSIONS.includes(page.integer(Tag.Compression) ?? 0)
}
