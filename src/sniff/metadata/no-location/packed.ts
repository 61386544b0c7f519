import { gunzipStart, unbrotli } from '#codecs'
import type { Bytes } from '../../bytes.ts'
import { pastLimit } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { GZIP_SIGNATURE } from '../../text/gzip.ts'
import { Block, decompress } from '../block.ts'
import { unpackTextChunk } from '../blocks/png-text.ts'
import type { Findings } from '../findings.ts'
import { MAX_BLOCK_BYTES, MAX_ENCODED_BYTES } from '../limits.ts'
import { asciiOf, decodeBase64, unescapeText } from './decoding.ts'
import type { Sign, Site, Unpacked } from './signs.ts'

/** Compressed text, and ImageMagick's raw profiles. The sweep reads other text where it stands. */
const PACKED_CHUNK =
  /^(?:zTXt[ -~\xa1-\xff]{1,79}\0\0|iTXt[ -~\xa1-\xff]{1,79}\0[^\0]|(?:tEXt|iTXt)Raw profile type )/
/** Colour profiles hold no place, so a damaged one is no cause for doubt. */
const PROFILE_CHUNK = /^.{4}Raw profile type ic[cm]\0/i
const DATA_URI = /^ata:([\w/+.;=% -]{0,128}),/i
const PICTURE_TYPE = /^\s*(?:image\/|img\/|video\/|application\/pdf)/i
/** What ends an attribute, an element's text or a CSS `url()`. */
const END_OF_BASE64 = /["'<)]|&(?!#)/
const END_OF_URI = /["<]/
const FIRST_PEEK_BYTES = 1024
/** A byte-order mark or a `<`, in UTF-16 or UTF-32. */
const WIDE_XML = /^(?:\0{0,2}(?:\xff\xfe|\xfe\xff)|\0{1,3}<\0|<\0{1,3}[ -~]\0)/

/** The ways in which files hold metadata and other files compressed or encoded. */
export const PACKED_SIGNS: Sign[] = [
  { words: ['zTXt', 'iTXt', 'tEXt'], inspect: unpackPngText },
  { words: ['brob'], inspect: unpackBrotliBox },
  { words: ['ata:'], inspect: unpackDataUri },
  { words: ['/9j/', 'iVBO', 'fest'], inspect: unpackBareBase64 },
]

/** An SVG may be gzipped or in a wide encoding, and then no sign shows in its bytes. */
export function* unpackWholeFile(file: Reader, found: Findings): Parsing<Unpacked | false> {
  const start = (yield* file.peek(0, 8)).toLatin1()
  const isGzipped = start.startsWith(GZIP_SIGNATURE)
  if (!isGzipped && !WIDE_XML.test(start)) return false
  const whole = yield* file.peek(0, MAX_ENCODED_BYTES)
  found.checkBudget('bytes')
  if (whole.length === MAX_ENCODED_BYTES) throw tooLong()
  if (isGzipped) return { bytes: yield* decompress(found, whole, gunzip, MAX_ENCODED_BYTES) }
  const bytes = yield* asciiOf(whole)
  found.spend('bytes', bytes.length)
  return { bytes }
}

function gunzip(input: Uint8Array, maxBytes: number): Uint8Array | undefined {
  const content = gunzipStart(input, maxBytes)
  return typeof content === 'string' ? undefined : content
}

function* unpackPngText(site: Site, found: Findings): Parsing<Unpacked | false> {
  const { after, statedLength } = site
  if (!PACKED_CHUNK.test(after) || PROFILE_CHUNK.test(after)) return false
  const chunk = yield* bodyOf(site, statedLength)
  return { bytes: yield* unpackTextChunk(found, after.slice(0, 4), chunk) }
}

/** A compressed box of JPEG XL, or a compressed C2PA manifest, which need not name its type. */
function* unpackBrotliBox(site: Site, found: Findings): Parsing<Unpacked | false> {
  const hasType = /^brob(?:Exif|xml |jumb)/.test(site.after)
  if (
    !hasType &&
    !(site.after.startsWith('brob') && /urn:|[\da-f]{12}\0.{4}$/s.test(site.before))
  ) {
    return false
  }
  const body = yield* bodyOf(site, site.statedLength - 8)
  const content = yield* body.slice(hasType ? 4 : 0).inflated(found, unbrotli)
  return { bytes: yield* content.peek(0, content.length) }
}

function* bodyOf(site: Site, length: number): Parsing<Block> {
  if (length < 0 || length > MAX_BLOCK_BYTES) throw tooLong()
  return Block.inMemory(yield* site.peek(4, length))
}

/** RFC 2397. It is how an SVG embeds pictures and fonts. */
function* unpackDataUri(site: Site, found: Findings): Parsing<Unpacked | false> {
  const [lead, type = ''] = DATA_URI.exec(site.after) ?? []
  if (!lead || !/d$/i.test(site.before)) return false
  const isBase64 = /;\s*base64\s*$/i.test(type)
  if (!isBase64 && !type.includes('/')) return false
  const text = yield* readEncoded(site, lead.length, isBase64 ? END_OF_BASE64 : END_OF_URI, found)
  const bytes = isBase64 ? yield* decodeBase64(text) : text
  return bytes.length > 0 && { bytes, isPicture: isBase64 && PICTURE_TYPE.test(type) }
}

/** A JPEG or a PNG as the value of an XMP property, or the C2PA manifest of an SVG. */
function* unpackBareBase64(site: Site, found: Findings): Parsing<Unpacked | false> {
  const { before, after } = site
  const isImage = /["'>]\s*$/.test(before) && /^(?:\/9j\/|iVBORw0K)/.test(after)
  const isManifest = before.endsWith('<c2pa:mani') && after.includes('>')
  if (!isImage && !isManifest) return false
  const text = yield* readEncoded(site, isImage ? 0 : after.indexOf('>') + 1, END_OF_BASE64, found)
  return { bytes: yield* decodeBase64(text) }
}

/** The text from `at` up to `end`, with percent escapes and character references replaced. */
function* readEncoded(site: Site, at: number, end: RegExp, found: Findings): Parsing<Bytes> {
  found.checkBudget('bytes')
  for (let length = FIRST_PEEK_BYTES; ; length = Math.min(4 * length, MAX_ENCODED_BYTES)) {
    const text = yield* site.peek(at, length)
    const endAt = text.toLatin1().search(end)
    if (endAt >= 0 || text.length < length) {
      return yield* unescapeText(endAt < 0 ? text : text.slice(0, endAt), found)
    }
    if (length === MAX_ENCODED_BYTES) {
      found.spend('bytes', length)
      throw tooLong()
    }
  }
}

function tooLong(): Error {
  return pastLimit('Compressed or encoded content is too long to be searched.')
}
