import type { ImgpeekError } from '../base/errors.ts'
import type { Bytes } from './bytes.ts'
import { unsupported } from './failures.ts'
import type { MediaFormat } from './format.ts'

// Refusals that say what a file looks like. None of them quotes the file's own bytes.

/** How much of a file's start tells what it looks like. */
export const SAMPLE_BYTES = 256

const NOT_AN_IMAGE = 'not an image'
const ASK_BY_URL = `${NOT_AN_IMAGE}: to look it up, call GET /info?url=URL, or POST /batch for many`
const JSON_TYPE = 'application/json'
const TEXT_TYPE = 'text/plain'

/** The sentence for an image in a format that we know and do not read. */
export function notRead(kind: string): string {
  return `The bytes look like ${kind}, a format that imgpeek does not read.`
}

/** For a camera raw file of a format that we do not read. */
export function otherRaw(label: string, mime?: string): ImgpeekError {
  return unsupported(notRead(`a camera raw file (${label})`), mime)
}

/** For a file that we would read if the caller's `also` named its kind. */
export function notAskedFor({ kind, label, mime }: MediaFormat): ImgpeekError {
  const noun = kind === 'video' ? 'a video' : 'a camera raw file'
  return looksLike(`${noun} (${label})`, mime, `which is read only with the option also=${kind}`)
}

type Row = readonly [start: RegExp, kind: string, mime?: string]

/* biome-ignore-start lint/suspicious/noControlCharactersInRegex: signatures are binary */
const OTHER_RAW: readonly Row[] = [
  [/^II.{4}HEAPCCDR/s, 'Canon CRW', 'image/x-canon-crw'],
  [/^(IIRO|IIRS|MMOR)/, 'Olympus ORF', 'image/x-olympus-orf'],
  [/^FUJIFILMCCD-RAW/, 'Fujifilm RAF', 'image/x-fuji-raf'],
  [/^\0MRM/, 'Minolta MRW', 'image/x-minolta-mrw'],
  [/^FOVb/, 'Sigma X3F', 'image/x-sigma-x3f'],
]

const OTHER_IMAGES: readonly Row[] = [
  [/^II\xbc/, 'a JPEG XR image', 'image/jxr'],
  [/^\0\0\0\x0cjP {2}.{12}jpm /s, 'a JPM compound image', 'image/jpm'],
  [/^gimp xcf /, 'a GIMP XCF image', 'image/x-xcf'],
  [/^BPG\xfb/, 'a BPG image', 'image/bpg'],
  [/^FLIF/, 'a FLIF image', 'image/flif'],
  [/^farbfeld/, 'a farbfeld image', 'image/x-farbfeld'],
  [/^(SDPX|XPDS)/, 'a DPX image', 'image/dpx'],
  [/^SIMPLE {2}=/, 'a FITS image', 'image/fits'],
  [/^FORM.{4}(ILBM|PBM )/s, 'an IFF image', 'image/x-ilbm'],
  [/^RIFF.{4}ACON/s, 'an animated cursor', 'application/x-navi-animation'],
  [/^.{128}DICM/s, 'a DICOM file', 'application/dicom'],
  [/^\xd7\xcd\xc6\x9a/, 'a Windows metafile', 'image/wmf'],
  [/^\x01\0\0\0.{36} EMF/s, 'a Windows metafile', 'image/emf'],
]

const MP4_AUDIO = /^.{4}ftyp(M4[ABP]|F4[AB]) /s

const OTHER_FILES: readonly Row[] = [
  [/^%PDF-/, 'a PDF document', 'application/pdf'],
  [/^(%!PS|\xc5\xd0\xd3\xc6)/, 'a PostScript document', 'application/postscript'],
  [/^\xd0\xcf\x11\xe0/, 'an Office document', 'application/x-ole-storage'],
  [MP4_AUDIO, 'audio', 'audio/mp4'],
  [/^RIFF.{4}WAVE/s, 'audio', 'audio/wav'],
  [/^FORM.{4}AIF/s, 'audio', 'audio/aiff'],
  [/^\xff[\xf1\xf8\xf9]/, 'audio', 'audio/aac'],
  [/^(ID3[\x02-\x04]|\xff[\xf2-\xfb])/, 'audio', 'audio/mpeg'],
  [/^fLaC/, 'audio', 'audio/flac'],
  [/^MThd/, 'audio', 'audio/midi'],
  [/^OggS.{24}(OpusHead|\x01vorbis|\x7fFLAC|Speex)/s, 'Ogg audio', 'audio/ogg'],
  [/^OggS.{24}\x80theora/s, 'a video (Ogg)', 'video/ogg'],
  [/^OggS/, 'Ogg audio or video', 'application/ogg'],
  [/^\0.{15}ftypmj/s, 'a video (Motion JPEG 2000)', 'video/mj2'],
  [/^\0.{3}(styp|sidx|moof)/s, 'a segment of a video', 'video/iso.segment'],
  [/^RIFF.{4}AVI /s, 'a video (AVI)', 'video/x-msvideo'],
  [/^FLV\x01/, 'a video (Flash)', 'video/x-flv'],
  [/^\0\0\x01[\xb3\xba]/, 'a video (MPEG)', 'video/mpeg'],
  [/^G\x40[\0\x11].{185}G/s, 'a video (MPEG-TS)', 'video/mp2t'],
  [/^\x30\x26\xb2\x75/, 'a video (Windows Media)', 'video/x-ms-asf'],
  [/^PK(\x03\x04|\x05\x06)/, 'a ZIP archive', 'application/zip'],
  [/^\x1f\x8b/, 'gzip data that holds no SVG', 'application/gzip'],
  [/^BZh\d/, 'a compressed archive', 'application/x-bzip2'],
  [/^\xfd7zXZ/, 'a compressed archive', 'application/x-xz'],
  [/^\x28\xb5\x2f\xfd/, 'a compressed archive', 'application/zstd'],
  [/^7z\xbc\xaf/, 'a compressed archive', 'application/x-7z-compressed'],
  [/^Rar!\x1a/, 'a compressed archive', 'application/vnd.rar'],
  [/^\x7fELF/, 'a program', 'application/x-elf'],
  [/^MZ.\0/s, 'a program', 'application/vnd.microsoft.portable-executable'],
  [/^\xcf\xfa\xed\xfe/, 'a program', 'application/x-mach-binary'],
  [/^\0asm/, 'a program', 'application/wasm'],
  [/^wOFF/, 'a font', 'font/woff'],
  [/^wOF2/, 'a font', 'font/woff2'],
  [/^OTTO\0/, 'a font', 'font/otf'],
  [/^ttcf\0/, 'a font', 'font/collection'],
  [/^\0\x01\0\0\0/, 'a font', 'font/ttf'],
]

const CONTROL_CHARACTER = /[\0-\x08\x0e-\x1a\x1c-\x1f]/
/* biome-ignore-end lint/suspicious/noControlCharactersInRegex: signatures are binary */

/** A PNG with its line ends changed, or a PNG or JPEG that was decoded as text and encoded again. */
const DAMAGED_AS_TEXT = /^(.PNG[\r\n]|\xef\xbf\xbd(PNG|\xef\xbf\xbd)|\xc2\x89PNG|\xc3\xbf\xc3\x98)/s
const BYTE_ORDER_MARK = /^(\xef\xbb\xbf|\xff\xfe|\xfe\xff)/
const JSON_URL_LIST = /^\[\s*"https?:|"urls"\s*:/
const JSON_URL = /:\s*"(https?|s3):|ur[li]"\s*:\s*"(?!data:)/
/** A data: URL, a long run, the start of a PNG, JPEG, GIF or WebP, or a key that says so. */
const JSON_BASE64 =
  /"(data:[^,"]*,|[\w+/\\-]{80}|ivborw0kggo|\\?\/9j\\?\/|r0lgod|uklgr)|(base64|b64)\w*"\s*:/
const HTML_TAGS = ['<!doctype html', '<html', '<head', '<body', '<script', '<title', '<div', '<h1']

/** The refusal of a file that no format took. */
export function lookalike(sample: Bytes): ImgpeekError {
  const start = sample.toLatin1()
  const rowIn = (rows: readonly Row[]) => rows.find(([pattern]) => pattern.test(start))

  const raw = rowIn(OTHER_RAW)
  if (raw) return otherRaw(raw[1], raw[2])
  const image = rowIn(OTHER_IMAGES)
  if (image) return unsupported(notRead(image[1]), image[2])
  const other = rowIn(OTHER_FILES)
  if (other) return looksLike(other[1], other[2])
  if (DAMAGED_AS_TEXT.test(start)) {
    const kind = 'an image that was damaged by being handled as text'
    return looksLike(kind, undefined, 'and cannot be read')
  }
  if (/^--\S+\r?\ncontent-/i.test(start)) {
    const advice = `${NOT_AN_IMAGE}: send its Content-Type with the boundary`
    return looksLike('a multipart body', 'multipart/form-data', advice)
  }
  // Without its zero bytes, UTF-16 reads as ASCII.
  const text = BYTE_ORDER_MARK.test(start)
    ? start.replace(BYTE_ORDER_MARK, '').replaceAll('\0', '')
    : start
  return CONTROL_CHARACTER.test(text)
    ? unsupported('The bytes match no image format that imgpeek reads.')
    : textLookalike(text.trimStart().toLowerCase())
}

/** Whether the bytes could be prose, as when a text happens to start with the word `GIF89a`. */
export function isText(sample: Bytes): boolean {
  return !CONTROL_CHARACTER.test(sample.toLatin1())
}

/** Whether the file's brand says that it holds only audio. Only its tracks can tell for certain. */
export function hasAudioBrand(sample: Bytes): boolean {
  return MP4_AUDIO.test(sample.toLatin1())
}

function textLookalike(text: string): ImgpeekError {
  if (text.startsWith('<')) {
    return HTML_TAGS.some((tag) => text.includes(tag))
      ? looksLike('an HTML page', 'text/html')
      : looksLike('XML', 'application/xml')
  }
  const decodeIt = `${NOT_AN_IMAGE}: decode it and send the bytes`
  if (/^"?data:[^,]*,/.test(text)) return looksLike('a data: URL', TEXT_TYPE, decodeIt)
  if (/^"?[\w+/-]{32}[\w+/\r\n-]*={0,2}"?\s*$/.test(text)) {
    return looksLike('base64 text', TEXT_TYPE, decodeIt)
  }
  if (/^(\{\s*["}]|\[\s*[[\]{"\d-])/.test(text)) return jsonLookalike(text)
  if (/^(url=|")?https?(:|%3a)\S+\s*$/.test(text)) return looksLike('a URL', TEXT_TYPE, ASK_BY_URL)
  if (text.startsWith('version https://git-lfs')) return looksLike('a Git LFS pointer', TEXT_TYPE)
  return looksLike('text', TEXT_TYPE)
}

/** JSON around an image, or around its address, is a mistake about which call to make. */
function jsonLookalike(json: string): ImgpeekError {
  if (JSON_URL_LIST.test(json)) {
    return looksLike('JSON that lists URLs', JSON_TYPE, `${NOT_AN_IMAGE}: send it to POST /batch`)
  }
  if (JSON_URL.test(json)) return looksLike('JSON that holds a URL', JSON_TYPE, ASK_BY_URL)
  if (!JSON_BASE64.test(json)) return looksLike('JSON', JSON_TYPE)
  const sendBytes = `${NOT_AN_IMAGE}: decode it and send the bytes themselves to POST /info`
  return looksLike('JSON that holds base64', JSON_TYPE, sendBytes)
}

function looksLike(kind: string, mime: string | undefined, verdict = NOT_AN_IMAGE): ImgpeekError {
  return unsupported(`The bytes look like ${kind}, ${verdict}.`, mime)
}
