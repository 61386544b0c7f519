import { parseHeader, Tag } from '../containers/tiff/ifd.ts'
import { isReduced, type Page, Pages } from '../containers/tiff/pages.ts'
import { holdsSensorData, isCameraPreview, isRaw } from '../containers/tiff/raw.ts'
import { corrupt } from '../failures.ts'
import type { Format, Header, MediaFormat } from '../format.ts'
import type { Detail, MediaKind } from '../info.ts'
import { LONG_LOOK_BEHIND } from '../look-behind.ts'
import { optional, type Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { rawFormatOfHeader, rawFormatOfPage, readCamera } from './raw.ts'

const PALETTE = 3

/** TIFF 6.0 and BigTIFF. The answer is about the first image of full resolution. */
export const tiff: Format = {
  id: 'tiff',
  mime: 'image/tiff',
  extensions: ['tif', 'tiff', 'btf', 'tf8', 'ptif'],
  signatures: ['II*\0', 'MM\0*', 'II+\0', 'MM\0+'],
  *parse(file: Reader, detail: Detail, also?: readonly MediaKind[]): Parsing<Header | MediaFormat> {
    const start = yield* file.read(0, 16)
    const raw = rawFormatOfHeader(start)
    if (raw) return raw

    const isFull = detail === 'full'
    // A raw format's parser starts again from the first directory.
    file.allowReturn(isFull || also?.includes('raw') ? LONG_LOOK_BEHIND : 0)
    const { layout, firstAt } = parseHeader(start)
    const pages = new Pages(file, layout, isFull)
    const first = yield* pages.at(firstAt)
    if (isRaw(first.directory)) return rawFormatOfPage(first.directory, yield* readCamera(first))

    const found = yield* isReduced(first.directory)
      ? describeFullImage(first, pages)
      : describe(first)
    if (isFull && !('kind' in found)) found.frames = yield* optional(pages.count(first))
    return found
  },
}

/**
 * Describes the full image behind a reduced first page, or the first page if there is no such
 * image.
 */
function* describeFullImage(first: Page, pages: Pages): Parsing<Header | MediaFormat> {
  // A stream cannot come back to the first page, so all that may be needed of it is read now.
  const camera = yield* readCamera(first)
  const reduced = yield* describe(first)
  const isSuspect = isCameraPreview(first.directory)
  const search = pages.fullResolution(first)
  const full = yield* isSuspect ? optional(search) : search
  if (full ? holdsSensorData(full.directory, first.directory) : isSuspect) {
    return rawFormatOfPage(first.directory, camera)
  }
  return full ? yield* describe(full) : reduced
}

function* describe(page: Page): Parsing<Header> {
  const { directory, values } = page
  const width = directory.integer(Tag.ImageWidth)
  const height = directory.integer(Tag.ImageLength)
  if (width === undefined || height === undefined) {
    throw corrupt('The first directory of the TIFF lacks ImageWidth or ImageLength.')
  }
  return {
    width,
    height,
    orientation: directory.orientation(),
    alpha: yield* readAlpha(page),
    bitDepth: yield* readBitDepth(page),
    dpi: yield* directory.resolution(values),
  }
}

function* readAlpha({ directory, values }: Page): Parsing<boolean | undefined> {
  if (!directory.has(Tag.ExtraSamples)) return false
  // 0 is a sample of no stated meaning.
  return (yield* directory.first(values, Tag.ExtraSamples)) ? true : undefined
}

function* readBitDepth({ directory, values }: Page): Parsing<number | undefined> {
  // A colour map always has 16 bits a channel, however few of them the image's source had.
  if (directory.integer(Tag.PhotometricInterpretation) === PALETTE) return undefined
  return directory.has(Tag.BitsPerSample) ? yield* directory.first(values, Tag.BitsPerSample) : 1
}
