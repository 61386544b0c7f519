import { mediaFormatOf } from '../../catalog.ts'
import { isHeif } from '../../containers/heif/heif.ts'
import { SAMPLE_BYTES } from '../../lookalike.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { nextCandidate, SIGNATURE_BYTES } from '../../signatures.ts'
import type { Findings } from '../findings.ts'
import { findInGif } from './gif.ts'
import { findInHeif } from './heif.ts'
import { findInJp2 } from './jp2.ts'
import { findInJpeg } from './jpeg.ts'
import { findInJxl } from './jxl.ts'
import { findInMatroska } from './matroska.ts'
import { findInMovie } from './movie.ts'
import { findInPng } from './png.ts'
import { findInPsd } from './psd.ts'
import { findInRw2, findInTiff } from './tiff.ts'
import { findInWebp } from './webp.ts'

/** Hands each block of a file to its reader. Throws if it cannot get to where the last may lie. */
type Finder = (file: Reader, found: Findings) => Parsing<void>

export const FINDERS: ReadonlyMap<string, Finder> = new Map([
  ['jpeg', findInJpeg],
  ['png', findInPng],
  ['gif', findInGif],
  ['webp', findInWebp],
  ['avif', findInHeif],
  ['heic', findInHeif],
  ['jxl', findInJxl],
  ['tiff', findInTiff],
  ['psd', findInPsd],
  ['jp2', findInJp2],
])

const MEDIA_FINDERS: ReadonlyMap<string, Finder> = new Map([
  ['mp4', findInMovie],
  ['mov', findInMovie],
  ['3gp', findInMovie],
  ['webm', findInMatroska],
  ['mkv', findInMatroska],
  ['cr3', findInMovie],
  ['rw2', findInRw2],
])

/**
 * The finder for a file's format, if that format has a place for metadata. Raw files that have
 * TIFF's signature have its finder too.
 */
export function* finderFor(file: Reader): Parsing<Finder | undefined> {
  const start = yield* file.peek(0, SIGNATURE_BYTES)
  const format = nextCandidate(start)
  // A video has the same signature as a HEIF image, or none that an image format has.
  if (!format?.signatures.length || (start.has('ftyp', 4) && !(yield* isHeif(file)))) {
    const media = mediaFormatOf(yield* file.glance(0, SAMPLE_BYTES))
    if (media) return MEDIA_FINDERS.get(media.id)
  }
  return format && FINDERS.get(format.id)
}
