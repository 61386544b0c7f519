import type { Bytes } from '../bytes.ts'
import { corrupt, unsupported } from '../failures.ts'
import type { Header, Structure } from '../format.ts'
import { attempt, type Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { HEAD_BYTES } from '../window.ts'
import { type Box, type BoxSpan, children, FULL_BOX_BYTES, locateBox, readBody } from './boxes.ts'
import { describePrimaryItem, endOfItems } from './heif-items.ts'
import { countFrames, describeTrack, endOfTracks } from './heif-tracks.ts'

export const FTYP_SIGNATURE = '....ftyp'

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

function hasBrand(ftyp: Bytes, brands: readonly string[]): boolean {
  // The minor version stands between the major brand and the compatible ones.
  for (let at = 0; at < ftyp.length; at += at === 0 ? 8 : 4) {
    for (const brand of brands) if (ftyp.has(brand, at)) return true
  }
  return false
}

/** The primary item; the track where there is none. The `mif1` brand promises a `meta` box. */
function* findImage(file: Reader, contents: Contents, promisesMeta: boolean): Parsing<Header> {
  for (;;) {
    const box = yield* locateBox(file, contents.last.end)
    if (box.type === 'mini') {
      throw unsupported('The bytes look like a low-overhead HEIF, which imgpeek does not read.')
    }
    yield* pass(file, contents, box)
    const { meta, moov, hasSequence } = contents
    if (box.type !== 'meta' && box.type !== 'moov') continue
    const item = meta && describePrimaryItem(meta)
    if (item) return item
    if (moov && (meta || !promisesMeta)) {
      const track = describeTrack(moov)
      if (track) return track
    }
    if (meta && (moov || !hasSequence)) throw corrupt('The file has no primary item and no track.')
  }
}

/** Moves past a top-level box, keeping it if it describes images. */
function* pass(file: Reader, contents: Contents, box: BoxSpan): Parsing<void> {
  let { end } = box
  if (box.type === 'meta' || box.type === 'moov') {
    const body = yield* readBody(file, box)
    if (box.type === 'meta') contents.meta ??= children(body, FULL_BOX_BYTES)
    else contents.moov ??= children(body)
    end = box.start + body.length
  }
  contents.last = { type: box.type, start: box.start, end }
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
  const endOfData = () =>
    Math.max(endOfItems(contents.meta ?? []), endOfTracks(contents.moov ?? []))
  const dataEnd = endOfData()
  while (Number.isFinite(contents.last.end)) {
    const offset = contents.last.end
    const lead = yield* file.peek(offset, 8)
    if (lead.length < 8 || (offset >= dataEnd && !OWN_BOXES.includes(lead.fourcc(4)))) break
    yield* pass(file, contents, yield* locateBox(file, offset))
  }
  const { hasSequence, moov, last } = contents
  if (hasSequence && !moov) throw corrupt('The image sequence has no moov box.')
  // A last box of size 0 would take in whatever was appended: there the data's own end counts.
  const lastBoxEnd = Number.isFinite(last.end) ? last.end : last.start
  return { end: Math.max(lastBoxEnd, endOfData()), frames: moov ? countFrames(moov) : 1 }
}
