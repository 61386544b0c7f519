import { formatsFor, kindOf, MEDIA_FORMATS } from '../sniff/catalog.ts'
import { MEDIA_KINDS, type MediaKind } from '../sniff/info.ts'

/** Servers that do not tell one camera's format from another's send these. */
const ANY_RAW = ['raw', 'dcraw']

/**
 * Media subtypes, less any `x-`, and extensions that the format list does not give: those of IANA,
 * libmagic, mime.types and shared-mime-info, and those that old browsers and other tools send.
 */
const ALIASES: Record<string, readonly string[]> = {
  jpeg: ['citrix-jpeg', 'citrix-pjpeg', 'pipeg', 'vnd.swiftview-jpeg', 'jfi'],
  png: ['vnd.mozilla.apng', 'citrix-png'],
  gif: ['citrix-gif', 'compuserve-gif'],
  avif: ['avif-sequence'],
  heic: ['heic-sequence', 'heif-sequence', 'avcs', 'hej2k', 'hej2'],
  tiff: ['tiff-fx', 'tfx', 'bigtiff', 'tiff-big', 'geotiff'],
  bmp: ['ms-bmp', 'windows-bmp', 'bitmap', 'os2-bmp', 'os2-graphics', 'citrix-bmp'],
  ico: ['icon', 'vnd.microsoft.icon'],
  cur: ['icon', 'vnd.microsoft.icon', 'cursor'],
  icns: ['apple-icons'],
  svg: ['svg+xml-compressed', 'svg-xml'],
  psd: ['photoshop', 'adobe-photoshop'],
  jp2: ['jpeg2000', 'jpeg2000-image', 'jpg2'],
  j2k: ['jp2-codestream', 'jphc'],
  pbm: ['portable-anymap'],
  pgm: ['portable-anymap', 'portable-greymap'],
  ppm: ['portable-anymap'],
  pcx: ['pc-paintbrush'],
  ras: ['cmu-raster'],
  sgi: ['sgi-rgb'],
  tga: ['targa'],
  dds: ['vnd.ms-dds', 'direct-draw-surface'],
  exr: ['aces'],
  hdr: ['radiance'],
  '3gp': ['3gpp2', '3gp2'],
  mkv: ['matroska-3d'],
  dng: ANY_RAW,
  cr2: ANY_RAW,
  cr3: ANY_RAW,
  nef: [...ANY_RAW, 'nikon-nrw'],
  arw: ANY_RAW,
  rw2: [...ANY_RAW, 'panasonic-raw', 'panasonic-raw2'],
  pef: ANY_RAW,
}

const FORMATS_BY_NAME = new Map<string, string[]>()
for (const { id, mime, extensions } of formatsFor(MEDIA_KINDS)) {
  for (const name of new Set([id, bareName(mime), ...extensions, ...(ALIASES[id] ?? [])])) {
    FORMATS_BY_NAME.set(name, [...(FORMATS_BY_NAME.get(name) ?? []), id])
  }
}

/** The formats that a format name, file extension or media type stands for: none if it is unknown. */
export function formatsNamed(name: string): readonly string[] {
  return FORMATS_BY_NAME.get(bareName(name)) ?? []
}

const VIDEO_FORMATS = MEDIA_FORMATS.filter(({ kind }) => kind === 'video').map(({ id }) => id)

/** The formats that a name in `allow` stands for. Unlike `raw`, `video` is no file's extension. */
export function formatsAllowedBy(name: string): readonly string[] {
  return name.toLowerCase() === 'video' ? VIDEO_FORMATS : formatsNamed(name)
}

/** Whether a name stands for a format that is read with this `also`. */
export function namesFormat(name: string, also: readonly MediaKind[] = []): boolean {
  return formatsNamed(name).some((format) => {
    const kind = kindOf(format)
    return kind === undefined || also.includes(kind)
  })
}

function bareName(name: string): string {
  return name.toLowerCase().replace(/^(?:image|video|application|text)\/(?:x[-.])?/, '')
}
