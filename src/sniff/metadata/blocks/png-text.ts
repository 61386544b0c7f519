import { inflate } from '#codecs'
import { Bytes } from '../../bytes.ts'
import { corrupt, pastLimit } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Topic } from '../../parts.ts'
import { Block, type BlockReader, blockReader } from '../block.ts'
import { isCoordinate, namesCoordinate } from '../coordinates.ts'
import { type Findings, Prose } from '../findings.ts'
import { MAX_VALUE_BYTES } from '../limits.ts'
import { decodeText } from '../text.ts'
import { EXIF_TOPICS, readExif } from './exif.ts'
import { readIcc } from './icc.ts'
import { readIptc } from './iptc.ts'
import { readResources } from './photoshop.ts'
import { readXmp } from './xmp.ts'

export const TEXT_CHUNKS = ['tEXt', 'zTXt', 'iTXt']
export const MAX_KEYWORD_BYTES = 79

/** Room for a keyword, and in `iTXt` for a language and a translation of the keyword. */
const LEAD_BYTES = 1024
const XMP_KEYWORD = 'XML:com.adobe.xmp'
const RAW_PROFILE = 'Raw profile type '
const FOR_METADATA = ['Title', 'Description', 'Author', 'Copyright', 'Software']
/** A raw profile's name and its length, each on a line. */
const RAW_PROFILE_LEAD = /^\n?[^\n]*\n *\d+\s/

/** Reads a text chunk, which may also be a block of another kind. */
export function* readTextChunk(found: Findings, type: string, chunk: Block): Parsing<void> {
  const lead = yield* chunk.peek(0, LEAD_BYTES)
  const keywordEnd = lead.indexOf(0)
  if (keywordEnd < 0) {
    found.spend('blocks')
    return found.doubt(['tags'])
  }
  const keyword = decodeText(lead)
  const text = unpack(found, type, chunk, lead, keywordEnd + 1)
  if (keyword === XMP_KEYWORD) return yield* readXmp(found, text)
  if (keyword.startsWith(RAW_PROFILE)) {
    const read = RAW_PROFILES.get(keyword.slice(RAW_PROFILE.length).toLowerCase())
    return read ? yield* read(found, decodeHex(found, text)) : found.spend('blocks')
  }
  found.spend('blocks')
  const topics: Topic[] = ['tags']
  if (FOR_METADATA.includes(keyword)) topics.push('metadata')
  // ImageMagick copies EXIF's fields into text, under names such as `exif:GPSLatitude`.
  if (namesCoordinate(keyword)) topics.push('hasLocation')
  if (!found.wants(topics)) return
  const value = yield* found.attempt(topics, readValue(found, text))
  if (!value) return
  const hasLanguage = type === 'iTXt' && lead.u8(keywordEnd + 3) !== 0
  found.text.push(new (hasLanguage ? Prose : Map)([[keyword, value]]))
  if (isCoordinate(keyword, value)) found.hasLocation = true
}

/** A text chunk's keyword, a NUL, and its text or the block that a raw profile spells in hex. */
export function* unpackTextChunk(found: Findings, type: string, chunk: Block): Parsing<Bytes> {
  const lead = yield* chunk.peek(0, LEAD_BYTES)
  const textAt = lead.indexOf(0) + 1
  const text = unpack(found, type, chunk, lead, textAt)
  const content = yield* lead.has(RAW_PROFILE) ? decodeHex(found, text) : text
  const joined = Block.joined([chunk.slice(0, textAt), content])
  return yield* joined.peek(0, joined.length)
}

/** ImageMagick's way to keep a block in a PNG, by the name that it gives the block. */
const RAW_PROFILES = new Map<string, BlockReader>([
  ['exif', readExif],
  ['app1', readEither('http', readXmp, readExif)],
  ['xmp', readXmp],
  ['iptc', readEither('8BIM', readResources, readIptc)],
  ['8bim', readResources],
  ['icc', readIcc],
  ['icm', readIcc],
])

/** Writers use some profile names for two kinds of block. The first kind starts with `sign`. */
function readEither(sign: string, withSign: BlockReader, without: BlockReader): BlockReader {
  return blockReader(EXIF_TOPICS, function* (found, block) {
    const read = (yield* block.peek(0, sign.length)).has(sign) ? withSign : without
    yield* read(found, block)
  })
}

function* readValue(found: Findings, text: Parsing<Block>): Parsing<string> {
  const block = yield* text
  if (block.length > MAX_VALUE_BYTES) throw pastLimit(`A text is over ${MAX_VALUE_BYTES} bytes.`)
  found.spend('bytes', block.length)
  return decodeText(yield* block.read(0, block.length))
}

/** The text, which follows what the chunk's type puts after the keyword at `at`. */
function* unpack(
  found: Findings,
  type: string,
  chunk: Block,
  lead: Bytes,
  at: number,
): Parsing<Block> {
  if (type === 'tEXt') return chunk.slice(at)
  if (type === 'zTXt') return yield* chunk.slice(at + 1).inflated(found, inflate)
  const languageEnd = lead.indexOf(0, at + 2)
  const translationEnd = languageEnd < 0 ? -1 : lead.indexOf(0, languageEnd + 1)
  if (translationEnd < 0) throw corrupt('An iTXt chunk has no text.')
  const text = chunk.slice(translationEnd + 1)
  return lead.u8(at) === 0 ? text : yield* text.inflated(found, inflate)
}

function* decodeHex(found: Findings, text: Parsing<Block>): Parsing<Block> {
  const bytes = yield* (yield* text).whole(found)
  const lead = RAW_PROFILE_LEAD.exec(bytes.slice(0, Math.min(LEAD_BYTES, bytes.length)).toLatin1())
  if (!lead) throw corrupt('A raw profile does not give its length.')
  const content = new Uint8Array((bytes.length + 1) >> 1)
  let digits = 0
  for (let at = lead[0].length; at < bytes.length; at++) {
    const code = bytes.u8(at)
    if (code <= 0x20) continue
    // A letter of either case has bit 6 set, and its low bits count from 1.
    const digit = (code & 15) + (code & 0x40 ? 9 : 0)
    content[digits >> 1] = ((content[digits >> 1] as number) << 4) | digit
    digits++
  }
  return Block.inMemory(new Bytes(content, 0, digits >> 1))
}
