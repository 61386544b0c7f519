import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { nextCandidate, SIGNATURE_BYTES } from '../../signatures.ts'
import type { Findings } from '../findings.ts'
import { findInGif } from './gif.ts'
import { findInHeif } from './heif.ts'
import { findInJp2 } from './jp2.ts'
import { findInJpeg } from './jpeg.ts'
import { findInJxl } from './jxl.ts'
import { findInPng } from './png.ts'
import { findInPsd } from './psd.ts'
import { findInTiff } from './tiff.ts'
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

/** The finder for a file's format, if that format has a place for metadata. */
export function* finderFor(file: Reader): Parsing<Finder | undefined> {
  const format = nextCandidate(yield* file.peek(0, SIGNATURE_BYTES))
  return format && FINDERS.get(format.id)
}

/** Formats with no place for metadata. */
const BARE = 'bmp dds pam pbm pcx pfm pgm ppm qoi ras sgi xbm xpm xv'.split(' ')

/** Whether we read all the metadata that a format can hold. */
export function isUnderstood(format: string): boolean {
  return FINDERS.has(format) || BARE.includes(format)
}
