import { corrupt } from '../../failures.ts'
import type { Header } from '../../format.ts'
import type { Dimensions } from '../../info.ts'
import { LONG_LOOK_BEHIND } from '../../look-behind.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { afterFields, type BoxSpan, childAt, readStart } from '../boxes.ts'
import { findMovieBox } from '../video/movie.ts'
import { readExif } from './exif.ts'
import { type Directory, parseHeader, Tag } from './ifd.ts'
import { numbersOf } from './ifd-fields.ts'
import { type Page, Pages } from './pages.ts'
import { holdsSensorData } from './raw.ts'

// Where each raw format states the photograph's size. A raw file also holds previews of several
// sizes, so each function gives nothing unless it finds a size that cannot be a preview's.

/** The UUID of the box in which Canon keeps a file's EXIF directories, one in each child box. */
export const CANON_UUID = '\x85\xc0\xb6\x87\x82\x0f\x11\xe0\x81\x11\xf4\xce\x46\x2b\x6a\x48'

/** Panasonic's own tags. */
const Rw2Tag = { Width: 2, Height: 3, Top: 4, Left: 5, Bottom: 6, Right: 7 } as const
/** A crop takes off the sensor's margins. EXIF dimensions that take off more may be a preview's. */
const LEAST_CROP = 0.9

type Sized = Parsing<Header | undefined>

interface RawTiff {
  pages: Pages
  first: Page
}

/** The default crop of the page that holds the sensor data, in square pixels (DNG 1.7, chapter 4). */
export function* sizeOfDng(file: Reader): Sized {
  const tiff = yield* open(file)
  const page = yield* findSensorPage(tiff)
  if (!page) return undefined
  const [scaleX, scaleY] = yield* readDefaultScale(page)
  const scaled = (across = 0, down = 0) => dimensions(across * scaleX, down * scaleY)
  const crop = yield* readNumbers(page, Tag.DefaultCropSize)
  if (crop) return describe(tiff.first.directory, scaled(crop[0], crop[1]), 'crop')
  const area = yield* readNumbers(page, Tag.ActiveArea)
  const sensor = sizeOf(page)
  const [top = 0, left = 0, bottom = 0, right = 0] = area ?? [0, 0, sensor?.height, sensor?.width]
  return yield* cropOrSensor(tiff, scaled(right - left, bottom - top))
}

/** The factors that make a sensor's pixels square. Senseless ones are ignored. */
function* readDefaultScale(page: Page): Parsing<[across: number, down: number]> {
  const [across = 0, down = 0] = (yield* readNumbers(page, Tag.DefaultScale)) ?? []
  const isFactor = (value: number) => value > 0 && Number.isFinite(value)
  return isFactor(across) && isFactor(down) ? [across, down] : [1, 1]
}

/** For NEF and PEF, whose crop is stated only in the maker's private notes. */
export function* sizeOfSensor(file: Reader): Sized {
  const tiff = yield* open(file)
  const page = yield* findSensorPage(tiff)
  return page && (yield* cropOrSensor(tiff, sizeOf(page)))
}

/** The first directory describes a preview, and the sensor data's directory may have no size. */
export function* sizeOfCr2(file: Reader): Sized {
  const tiff = yield* open(file)
  return describe(tiff.first.directory, yield* readExifSize(tiff), 'crop')
}

export function* sizeOfArw(file: Reader): Sized {
  const tiff = yield* open(file)
  // Without a directory beneath the first, the file may be only the EXIF block of a JPEG.
  const crop = tiff.first.directory.has(Tag.SubIFDs) ? yield* readExifSize(tiff) : undefined
  if (crop) return describe(tiff.first.directory, crop, 'crop')
  const page = yield* findSensorPage(tiff)
  return page && describe(tiff.first.directory, sizeOf(page), 'sensor')
}

export function* sizeOfRw2(file: Reader): Sized {
  const { directory } = (yield* open(file)).first
  const value = (tag: number) => directory.integer(tag) ?? Number.NaN
  const width = value(Rw2Tag.Right) - value(Rw2Tag.Left)
  const height = value(Rw2Tag.Bottom) - value(Rw2Tag.Top)
  return (
    describe(directory, dimensions(width, height), 'crop') ??
    describe(directory, dimensions(value(Rw2Tag.Width), value(Rw2Tag.Height)), 'sensor')
  )
}

/** CMT1 holds the first directory, and CMT2 the EXIF directory. */
export function* sizeOfCr3(file: Reader): Sized {
  const canon = yield* findCanonBox(file, yield* findMovieBox(file))
  if (!canon) return undefined
  const directories = new Map<string, Directory | undefined>()
  for (let box = yield* childAt(file, canon); box; box = yield* childAt(file, canon, box.end)) {
    // Canon's raw videos have the same brand.
    if (box.type === 'CNCV' && (yield* readStart(file, box, 8)).has('CanonCRM')) return undefined
    if (box.type !== 'CMT1' && box.type !== 'CMT2') continue
    directories.set(box.type, yield* readExif(file, box.start, box.end))
    const [first, exif] = [directories.get('CMT1'), directories.get('CMT2')]
    if (first && exif) return describe(first, exifSize(exif), 'crop')
  }
  return undefined
}

function* findCanonBox(file: Reader, moov: BoxSpan): Parsing<BoxSpan | undefined> {
  for (let box = yield* childAt(file, moov); box; box = yield* childAt(file, moov, box.end)) {
    if (box.type === 'uuid' && (yield* readStart(file, box, CANON_UUID.length)).has(CANON_UUID)) {
      return afterFields(box, CANON_UUID.length)
    }
  }
  return undefined
}

function* open(file: Reader): Parsing<RawTiff> {
  file.allowReturn(LONG_LOOK_BEHIND)
  const { layout, firstAt } = parseHeader(yield* file.read(0, 16))
  const pages = new Pages(file, layout, true)
  return { pages, first: yield* pages.at(firstAt) }
}

function* findSensorPage({ pages, first }: RawTiff): Parsing<Page | undefined> {
  // A DNG may hold reduced and enhanced copies of the sensor data too, which have other types.
  const isMain = (directory: Directory) =>
    holdsSensorData(directory, first.directory) && !directory.integer(Tag.NewSubfileType)
  return isMain(first.directory) ? first : yield* pages.find(first, isMain)
}

function* cropOrSensor(tiff: RawTiff, sensor: Dimensions | undefined): Sized {
  if (!sensor) return undefined
  const exif = yield* readExifSize(tiff)
  const trims = (side: number, whole: number) => side <= whole && side >= LEAST_CROP * whole
  return exif && trims(exif.width, sensor.width) && trims(exif.height, sensor.height)
    ? describe(tiff.first.directory, exif, 'crop')
    : describe(tiff.first.directory, sensor, 'sensor')
}

function* readExifSize({ pages, first }: RawTiff): Parsing<Dimensions | undefined> {
  const offset = first.directory.integer(Tag.ExifIFD)
  return offset ? exifSize((yield* pages.at(offset)).directory) : undefined
}

function exifSize(exif: Directory): Dimensions | undefined {
  return dimensions(exif.integer(Tag.PixelXDimension), exif.integer(Tag.PixelYDimension))
}

function sizeOf({ directory }: Page): Dimensions | undefined {
  return dimensions(directory.integer(Tag.ImageWidth), directory.integer(Tag.ImageLength))
}

/** Nothing if the page lacks the field. Throws if it has the field but the values are missing. */
function* readNumbers({ directory, values }: Page, tag: number): Parsing<number[] | undefined> {
  const field = directory.field(tag)
  if (!field) return undefined
  const bytes = yield* directory.values(values, tag)
  if (!bytes) throw corrupt('The values of a field lie outside the file.')
  return numbersOf(field, bytes, 4)
}

function dimensions(across = 0, down = 0): Dimensions | undefined {
  const [width, height] = [Math.round(across), Math.round(down)]
  const isSide = (pixels: number) => Number.isSafeInteger(pixels) && pixels > 0
  return isSide(width) && isSide(height) ? { width, height } : undefined
}

function describe(
  first: Directory,
  size: Dimensions | undefined,
  sizedBy: 'crop' | 'sensor',
): Header | undefined {
  return size && { ...size, orientation: first.orientation(), sizedBy }
}
