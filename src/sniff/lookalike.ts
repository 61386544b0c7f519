import type { Bytes } from './bytes.ts'

/** How much of a file's start tells what it looks like. */
export const SAMPLE_BYTES = 256

const NOT_AN_IMAGE = 'not an image'
const ASK_BY_URL = `${NOT_AN_IMAGE}: to look it up, call GET /info?url=URL, or POST /batch for many`

/** The sentence for an image in a format that we know and do not read. */
export function notRead(kind: string): string {
  return sentence(kind, 'a format that imgpeek does not read')
}

/** The sentence for a camera raw file, whose header would give only a thumbnail's size. */
export function cameraRaw(kind: string): string {
  return notRead(`a camera raw file (${kind})`)
}

type Row = readonly [start: RegExp, kind: string]

/* biome-ignore-start lint/suspicious/noControlCharactersInRegex: signatures are binary */
const CAMERA_RAW: readonly Row[] = [
  [/^.{4}ftypcrx /s, 'Canon CR3'],
  [/^II.{4}HEAPCCDR/s, 'Canon CRW'],
  [/^(IIRO|IIRS|MMOR)/, 'Olympus ORF'],
  [/^IIU\0/, 'Panasonic RW2'],
  [/^FUJIFILMCCD-RAW/, 'Fujifilm RAF'],
  [/^\0MRM/, 'Minolta MRW'],
  [/^FOVb/, 'Sigma X3F'],
]

const OTHER_IMAGES: readonly Row[] = [
  [/^II\xbc/, 'a JPEG XR image'],
  [/^\0\0\0\x0cjP {2}.{12}jpm /s, 'a JPM compound image'],
  [/^gimp xcf /, 'a GIMP XCF image'],
  [/^BPG\xfb/, 'a BPG image'],
  [/^FLIF/, 'a FLIF image'],
  [/^farbfeld/, 'a farbfeld image'],
  [/^(SDPX|XPDS)/, 'a DPX image'],
  [/^SIMPLE {2}=/, 'a FITS image'],
  [/^FORM.{4}(ILBM|PBM )/s, 'an IFF image'],
  [/^RIFF.{4}ACON/s, 'an animated cursor'],
  [/^.{128}DICM/s, 'a DICOM file'],
  [/^(\xd7\xcd\xc6\x9a|\x01\0\0\0.{36} EMF)/s, 'a Windows metafile'],
]

const OTHER_FILES: readonly Row[] = [
  [/^%PDF-/, 'a PDF document'],
  [/^(%!PS|\xc5\xd0\xd3\xc6)/, 'a PostScript document'],
  [/^\xd0\xcf\x11\xe0/, 'an Office document'],
  [
    /^(.{4}ftypM4[ABP] |RIFF.{4}WAVE|FORM.{4}AIF|ID3[\x02-\x04]|fLaC|MThd|\xff[\xf1-\xfb])/s,
    'audio',
  ],
  [/^OggS/, 'Ogg audio or video'],
  [/^\0(.{3}(ftyp|moov|mdat|wide)|.{15}ftypmj)/s, 'a video (MP4 or QuickTime)'],
  [/^\x1a\x45\xdf\xa3/, 'a video (WebM or Matroska)'],
  [/^(RIFF.{4}AVI |FLV\x01|\0\0\x01[\xb3\xba]|\x30\x26\xb2\x75)/s, 'a video'],
  [/^PK(\x03\x04|\x05\x06)/, 'a ZIP archive'],
  [/^\x1f\x8b/, 'gzip data that holds no SVG'],
  [/^(BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a)/, 'a compressed archive'],
  [/^(\x7fELF|MZ.\0|\xcf\xfa\xed\xfe|\0asm)/s, 'a program'],
  [/^(wOF[F2]|OTTO\0|ttcf\0|\0\x01\0\0\0)/, 'a font'],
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

/** One sentence that says what a file that no format took looks like. It quotes none of its bytes. */
export function lookalike(sample: Bytes): string {
  const start = sample.toLatin1()
  const kindIn = (rows: readonly Row[]) => rows.find(([pattern]) => pattern.test(start))?.[1]

  const raw = kindIn(CAMERA_RAW)
  if (raw) return cameraRaw(raw)
  const image = kindIn(OTHER_IMAGES)
  if (image) return notRead(image)
  const other = kindIn(OTHER_FILES)
  if (other) return sentence(other)
  if (DAMAGED_AS_TEXT.test(start)) {
    return sentence('an image that was damaged by being handled as text', 'and cannot be read')
  }
  if (/^--\S+\r?\ncontent-/i.test(start)) {
    return sentence('a multipart body', `${NOT_AN_IMAGE}: send its Content-Type with the boundary`)
  }
  // Without its zero bytes, UTF-16 reads as ASCII.
  const text = BYTE_ORDER_MARK.test(start)
    ? start.replace(BYTE_ORDER_MARK, '').replaceAll('\0', '')
    : start
  return CONTROL_CHARACTER.test(text)
    ? 'The bytes match no image format that imgpeek reads.'
    : textLookalike(text.trimStart().toLowerCase())
}

/** Whether the bytes could be prose. That tells a word like `GIF89a` from a signature. */
export function isText(sample: Bytes): boolean {
  return !CONTROL_CHARACTER.test(sample.toLatin1())
}

function textLookalike(text: string): string {
  if (text.startsWith('<')) {
    return sentence(HTML_TAGS.some((tag) => text.includes(tag)) ? 'an HTML page' : 'XML')
  }
  const decodeIt = `${NOT_AN_IMAGE}: decode it and send the bytes`
  if (/^"?data:[^,]*,/.test(text)) return sentence('a data: URL', decodeIt)
  if (/^"?[\w+/-]{32}[\w+/\r\n-]*={0,2}"?\s*$/.test(text)) return sentence('base64 text', decodeIt)
  if (/^(\{\s*["}]|\[\s*[[\]{"\d-])/.test(text)) return jsonLookalike(text)
  if (/^(url=|")?https?(:|%3a)\S+\s*$/.test(text)) return sentence('a URL', ASK_BY_URL)
  if (text.startsWith('version https://git-lfs')) return sentence('a Git LFS pointer')
  return sentence('text')
}

/** JSON around an image, or around its address, is a mistake about which call to make. */
function jsonLookalike(json: string): string {
  if (JSON_URL_LIST.test(json)) {
    return sentence('JSON that lists URLs', `${NOT_AN_IMAGE}: send it to POST /batch`)
  }
  if (JSON_URL.test(json)) return sentence('JSON that holds a URL', ASK_BY_URL)
  const sendBytes = `${NOT_AN_IMAGE}: decode it and send the bytes themselves to POST /info`
  return JSON_BASE64.test(json) ? sentence('JSON that holds base64', sendBytes) : sentence('JSON')
}

function sentence(kind: string, verdict = NOT_AN_IMAGE): string {
  return `The bytes look like ${kind}, ${verdict}.`
}
