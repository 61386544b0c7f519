import { FORMATS } from '../sniff/catalog.ts'

/** Media subtypes and extensions in use that the format list does not give. */
const ALIASES: Record<string, readonly string[]> = {
  jpeg: ['pjpeg'],
  png: ['apng', 'vnd.mozilla.apng'],
  avif: ['avif-sequence'],
  heic: ['heif', 'heic-sequence', 'heif-sequence'],
  bmp: ['ms-bmp', 'windows-bmp'],
  ico: ['icon'],
  cur: ['icon', 'vnd.microsoft.icon', 'win-bitmap'],
  psd: ['photoshop'],
  jp2: ['jpeg2000'],
  pbm: ['portable-anymap'],
  pgm: ['portable-anymap'],
  ppm: ['portable-anymap'],
  pcx: ['vnd.zbrush.pcx'],
  ras: ['sun-raster'],
  tga: ['targa'],
  dds: ['vnd.ms-dds'],
  exr: ['aces'],
}

const FORMATS_BY_NAME = new Map<string, string[]>()
for (const { id, mime, extensions } of FORMATS) {
  for (const name of new Set([id, bareName(mime), ...extensions, ...(ALIASES[id] ?? [])])) {
    FORMATS_BY_NAME.set(name, [...(FORMATS_BY_NAME.get(name) ?? []), id])
  }
}

/** The formats that a format name, file extension or media type stands for: none if it is unknown. */
export function formatsNamed(name: string): readonly string[] {
  return FORMATS_BY_NAME.get(bareName(name)) ?? []
}

function bareName(name: string): string {
  return name.toLowerCase().replace(/^(?:image|video)\/(?:x-)?/, '')
}
