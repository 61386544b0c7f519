import type { Bytes } from '../../bytes.ts'
import { cutShort, foundIn, isCut, named, requireEnd } from '../../damage.ts'
import { corrupt, unsupported } from '../../failures.ts'
import type { Header, Structure } from '../../format.ts'
import { notRead } from '../../lookalike.ts'
import { attempt, type Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { HEAD_BYTES } from '../../window.ts'
import {
  type Box,
  type BoxSpan,
  FULL_BOX_BYTES,
  keptChildren,
  locateBox,
  readBody,
} from '../boxes.ts'
import { checkWrappedVideo } from '../jpeg/motion-video.ts'
import { describePrimaryItem, endOfItems } from './items.ts'
import { countFrames, describeTrack, endOfTracks } from './tracks.ts'

export const FTYP_SIGNATURE = '....ftyp'

export const AVIF_BRANDS = ['avif', 'avis']
const STRUCTURAL_BRANDS = ['mif1', 'mif2', 'mif3', 'msf1', 'miaf']
const HEVC_BRANDS = ['heic', 'heix', 'heim', 'heis', 'hevc', 'hevx', 'hevm', 'hevs']
export const HEIC_BRANDS = [...STRUCTURAL_BRANDS, ...HEVC_BRANDS, 'avci', 'avcs']

const MAX_FTYP_BYTES = 4096
/** These promise a `moov` box. The likes of `hevc` should too, but stills list them. */
const SEQUENCE_BRANDS = ['avis', 'msf1']
/** What may follow the image data and still be the image's own. A motion photo's `mpvd` is not. */
const OWN_BOXES = ['meta', 'moov', 'mdat', 'free', 'skip', 'uuid', 'moof', 'mfra', 'sidx', 'styp']

/** The boxes that describe a file's images, as far as it has been read. */
interface Contents {
  hasSequence: boolean
  /** The last top-level box passed. */
  last: BoxSpan
  meta: Box[] | undefined
  moov: Box[] | undefined
}

/** Parses a HEIF file (ISO/IEC 23008-12), or gives nothing if it has none of these brands. */
export function* parseHeif(file: Reader, wanted: readonly string[]): Parsing<Header | undefined> {
  const size = (yield* file.read(0, 4)).u32be(0)
  if (size === 0) throw corrupt('The ftyp box has a size of 0.')
  // So large a size is text, in which `ftyp` is only a word.
  if (size > MAX_FTYP_BYTES) return undefined
  const ftyp = yield* locateBox(file, 0)
  const brands = yield* readBody(file, ftyp)
  if (!hasBrand(brands, wanted)) return undefined

  const hasSequence = hasBrand(brands, SEQUENCE_BRANDS)
  const contents: Contents = { hasSequence, last: ftyp, meta: undefined, moov: undefined }
  const header = yield* findImage(file, contents, hasBrand(brands, ['mif1']))
  header.animated = hasSequence ? yield* attempt(isAnimated(file, contents)) : false
  header.walk = () => walk(file, contents)
  return header
}

/** Whether a file that starts with an `ftyp` box is an image, and not a video or a raw file. */
export function* isHeif(file: Reader): Parsing<boolean> {
  const size = (yield* file.read(0, 4)).u32be(0)
  if (size > MAX_FTYP_BYTES) return false
  const brands = yield* readBody(file, yield* locateBox(file, 0))
  return hasBrand(brands, AVIF_BRANDS) || hasBrand(brands, HEIC_BRANDS)
}

function hasBrand(ftyp: Bytes, brands: readonly string[]): boolean {
  // The minor version stands between the major brand and the compatible ones.
  for (let at = 0; at < ftyp.length; at += at === 0 ? 8 : 4) {
    for (const brand of brands) if (ftyp.has(brand, at)) return true
  }
  return false
}

/** The primary item; the track where there is none. The `mif1` brand promises a `meta` box. */
function* findImage(file: Reader, contents: Contents, promisesMeta: boolean): Parsing<Header> {
  let track: Header | undefined
  for (;;) {
    // Some sequences break that promise.
    if (track && (yield* nextType(file, contents)) === undefined) return track
    const box = yield* locateBox(file, contents.last.end)
    if (box.type === 'mini') throw unsupported(notRead('a low-overhead HEIF image'), 'image/heif')
    if (!(yield* pass(file, contents, box))) continue

    const { meta, moov, hasSequence } = contents
    const item = meta && describePrimaryItem(meta)
    if (item) return item
    track ??= moov && describeTrack(moov)
    if (track && (meta || !promisesMeta)) return track
    if (meta && (moov || !hasSequence)) throw corrupt('The file has no primary item or track.')
  }
}

/** The type of the next top-level box; nothing at the end of the file. */
function* nextType(file: Reader, { last }: Contents): Parsing<string | undefined> {
  if (!Number.isSafeInteger(last.end)) return undefined
  const lead = yield* file.peek(last.end, 8)
  return lead.length === 8 ? lead.fourcc(4) : undefined
}

/** Moves past a top-level box. Keeps the first `meta` and the first `moov`, and says if it did. */
function* pass(file: Reader, contents: Contents, box: BoxSpan): Parsing<boolean> {
  const { type, start } = box
  const isKept = (type === 'meta' && !contents.meta) || (type === 'moov' && !contents.moov)
  if (!isKept) {
    contents.last = box
    return false
  }
  const body = yield* readBody(file, box)
  if (type === 'meta') contents.meta = keptChildren(file, body, FULL_BOX_BYTES)
  else contents.moov = keptChildren(file, body)
  contents.last = { type, start, end: start + body.length }
  return true
}

/** Known only if `moov` has been read or lies in the head. */
function* isAnimated(file: Reader, contents: Contents): Parsing<boolean | undefined> {
  while (!contents.moov && contents.last.end + 16 <= HEAD_BYTES) {
    const box = yield* locateBox(file, contents.last.end)
    if (box.end > HEAD_BYTES) break
    yield* pass(file, contents, box)
  }
  const frames = contents.moov && countFrames(contents.moov)
  return frames === undefined ? undefined : frames > 1
}

function* walk(file: Reader, contents: Contents): Parsing<Structure> {
  const dataEnd = endOfData(contents)
  for (let type = yield* nextType(file, contents); type; type = yield* nextType(file, contents)) {
    const offset = contents.last.end
    if (offset >= dataEnd && !OWN_BOXES.includes(type)) break
    try {
      yield* pass(file, contents, yield* locateBox(file, offset))
    } catch (error) {
      const box = `the ${named(type, 'box')} at byte ${offset}`
      throw isCut(error) ? cutShort(yield* file.size(), `inside ${box}`) : foundIn(box, error)
    }
  }
  const { hasSequence, moov, last } = contents
  // A last box of size 0 would take in whatever was appended: there the data's own end counts.
  const lastBoxEnd = Number.isFinite(last.end) ? last.end : last.start
  const end = Math.max(lastBoxEnd, endOfData(contents))
  yield* checkWrappedVideo(file, end)
  yield* requireEnd(file, lastBoxEnd, `its ${named(last.type, 'box')}`)
  yield* requireEnd(file, end, 'its image data')
  if (hasSequence && !moov)
    throw corrupt(`The image sequence ends at byte ${end} without a moov box.`)
  return { end, frames: moov ? lookInto('moov', moov, countFrames) : 1 }
}

function endOfData({ meta = [], moov = [] }: Contents): number {
  return Math.max(lookInto('meta', meta, endOfItems), lookInto('moov', moov, endOfTracks))
}

/** What `find` makes of a box's children. Damage that it meets is said to be in that box. */
function lookInto<T>(type: string, boxes: readonly Box[], find: (boxes: readonly Box[]) => T): T {
  try {
    return find(boxes)
  } catch (error) {
    throw foundIn(`the ${type} box`, error)
  }
}
