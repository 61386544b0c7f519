import type { ImgpeekError } from '../base/errors.ts'
import type { Bytes } from './bytes.ts'
import { mediaFormatOf } from './catalog.ts'
import { asDamage, corrupt, truncated } from './failures.ts'
import type { FormatNames, Header, MediaFormat, Structure } from './format.ts'
import type { ImageInfo } from './info.ts'
import { hasAudioBrand, lookalike, notAskedFor, SAMPLE_BYTES } from './lookalike.ts'
import { attempt, type Parsing } from './parsing.ts'
import type { ReadOptions } from './read-options.ts'
import type { Reader } from './reader.ts'
import { cutInSignature, nextCandidate, SIGNATURE_BYTES } from './signatures.ts'

/** Finds the file's format and runs its parser. */
export function* identify(file: Reader, read: ReadOptions): Parsing<ImageInfo> {
  const start = yield* file.peek(0, SIGNATURE_BYTES)
  if (start.length === 0) throw truncated('The file is empty.')
  for (let format = nextCandidate(start); format; format = nextCandidate(start, format)) {
    const found = yield* format.parse(file, read.detail, read.also)
    if (!found) continue
    if ('kind' in found) return yield* readMedia(file, found, read)
    return yield* answer(file, format, found, read)
  }
  const sample = yield* file.glance(0, SAMPLE_BYTES)
  const media = mediaFormatOf(sample)
  if (!media || (hasAudioBrand(sample) && !read.also?.includes('video'))) throw refusal(sample)
  return yield* readMedia(file, media, read)
}

function* readMedia(file: Reader, format: MediaFormat, read: ReadOptions): Parsing<ImageInfo> {
  if (!read.also?.includes(format.kind)) throw notAskedFor(format)
  return yield* answer(file, format, yield* format.parse(file, read.detail), read)
}

function* answer(
  file: Reader,
  format: FormatNames,
  header: Header,
  { detail, include }: ReadOptions,
): Parsing<ImageInfo> {
  const info = describe(format, header)
  if (include?.includes('color')) yield* addColor(info, header)
  if (detail === 'full' && header.walk) yield* addStructure(info, file, header.walk(), header)
  return info
}

function describe(format: FormatNames, header: Header): ImageInfo {
  const { width, height, orientation = 1 } = header
  if (!isSide(width) || !isSide(height)) {
    throw corrupt(`The ${format.id} header gives a size of ${width} by ${height}.`)
  }
  const turned = orientation >= 5
  const info: ImageInfo = {
    format: format.id,
    mime: format.mime,
    width: turned ? height : width,
    height: turned ? width : height,
    storedWidth: width,
    storedHeight: height,
    orientation,
  }
  if (header.animated !== undefined) info.animated = header.animated
  if (header.alpha !== undefined) info.alpha = header.alpha
  if (header.progressive !== undefined) info.progressive = header.progressive
  if (header.bitDepth) info.bitDepth = header.bitDepth
  if (header.dpi) info.dpi = header.dpi
  if (header.images) info.images = header.images
  if (header.sizedBy) info.sizedBy = header.sizedBy
  if (header.duration !== undefined) info.duration = header.duration
  if (header.codec) info.codec = header.codec
  if (header.audio !== undefined) info.audio = header.audio
  if (header.frames) info.frames = header.frames
  return info
}

function isSide(pixels: number): boolean {
  return Number.isSafeInteger(pixels) && pixels > 0
}

function* addColor(info: ImageInfo, { colorModel, readColor }: Header): Parsing<void> {
  const color = readColor ? yield* attempt(readColor()) : { model: colorModel }
  if (color?.model) info.color = { model: color.model }
  if (color?.hdr) info.color = { ...info.color, hdr: color.hdr }
}

function* addStructure(
  info: ImageInfo,
  file: Reader,
  walk: Parsing<Structure>,
  { measureDuration }: Header,
): Parsing<void> {
  file.liftStepBudget()
  try {
    if (measureDuration) {
      // The header's word does not stand if the samples cannot be measured.
      delete info.duration
      const duration = yield* measureDuration()
      if (duration !== undefined) info.duration = duration
    }
    const { end, frames } = yield* walk
    info.complete = true
    info.trailingBytes = (yield* file.size()) - end
    if (frames === undefined) return
    info.frames = frames
    info.animated = frames > 1
  } catch (error) {
    info.complete = false
    info.damage = asDamage(error).message
    // An answer with full detail has the file's size, whatever the source.
    yield* file.size()
  }
}

function refusal(sample: Bytes): ImgpeekError {
  const format = cutInSignature(sample)
  return format
    ? truncated(`The file ends after ${sample.length} bytes, inside a ${format.id} signature.`)
    : lookalike(sample)
}
