import type { Bytes } from '../bytes.ts'
import { type Directory, Tag } from '../containers/ifd.ts'
import type { Page } from '../containers/tiff-pages.ts'
import type { MediaFormat } from '../format.ts'
import { otherRaw } from '../lookalike.ts'
import type { Parsing } from '../parsing.ts'

export const dng: MediaFormat = {
  id: 'dng',
  mime: 'image/x-adobe-dng',
  extensions: ['dng'],
  kind: 'raw',
  label: 'DNG',
}

export const cr2: MediaFormat = {
  id: 'cr2',
  mime: 'image/x-canon-cr2',
  extensions: ['cr2'],
  kind: 'raw',
  label: 'Canon CR2',
}

export const cr3: MediaFormat = {
  id: 'cr3',
  mime: 'image/x-canon-cr3',
  extensions: ['cr3'],
  kind: 'raw',
  label: 'Canon CR3',
  recognizes: (sample) => sample.has('ftypcrx ', 4),
}

export const nef: MediaFormat = {
  id: 'nef',
  mime: 'image/x-nikon-nef',
  extensions: ['nef', 'nrw'],
  kind: 'raw',
  label: 'Nikon NEF',
}

export const arw: MediaFormat = {
  id: 'arw',
  mime: 'image/x-sony-arw',
  extensions: ['arw'],
  kind: 'raw',
  label: 'Sony ARW',
}

export const rw2: MediaFormat = {
  id: 'rw2',
  mime: 'image/x-panasonic-rw2',
  extensions: ['rw2', 'rwl'],
  kind: 'raw',
  label: 'Panasonic RW2',
  recognizes: (sample) => sample.has('IIU\0'),
}

export const pef: MediaFormat = {
  id: 'pef',
  mime: 'image/x-pentax-pef',
  extensions: ['pef'],
  kind: 'raw',
  label: 'Pentax PEF',
}

/** Ricoh has made Pentax's cameras since 2013. */
const BY_MAKE: [make: RegExp, format: MediaFormat][] = [
  [/nikon/i, nef],
  [/sony/i, arw],
  [/pentax|ricoh imaging/i, pef],
]

const OTHERS_BY_MAKE: [make: RegExp, label: string, mime: string][] = [
  [/samsung/i, 'Samsung SRW', 'image/x-samsung-srw'],
  [/hasselblad/i, 'Hasselblad 3FR', 'image/x-hasselblad-3fr'],
  [/epson/i, 'Epson ERF', 'image/x-epson-erf'],
  [/mamiya/i, 'Mamiya MEF', 'image/x-mamiya-mef'],
  [/kodak/i, 'Kodak DCR', 'image/x-kodak-dcr'],
  [/leaf/i, 'Leaf MOS', 'image/x-leaf-mos'],
]

/** The raw format that the first 16 bytes of a TIFF show, if any. Throws for one that is not read. */
export function rawFormatOfHeader(header: Bytes): MediaFormat | undefined {
  if (header.has('\xba\xb0\xac\xbb', 8)) throw otherRaw('Canon EOS-1D')
  if (header.has('IIII', 8) && header.has('waR', 13)) {
    throw otherRaw('Phase One IIQ', 'image/x-phaseone-iiq')
  }
  return header.has('CR\x02', 8) ? cr2 : undefined
}

/** The format of a TIFF that is known to be raw. Throws for one that is not read. */
export function rawFormatOfPage(first: Directory, make: string): MediaFormat {
  if (first.has(Tag.DNGVersion)) return dng
  const format = BY_MAKE.find(([pattern]) => pattern.test(make))?.[1]
  if (format) return format
  const [, label = 'based on TIFF', mime] =
    OTHERS_BY_MAKE.find(([pattern]) => pattern.test(make)) ?? []
  throw otherRaw(label, mime)
}

export function* readMake({ directory, values }: Page): Parsing<string> {
  return (yield* directory.values(values, Tag.Make))?.toLatin1() ?? ''
}
