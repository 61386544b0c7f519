import type { Bytes } from '../bytes.ts'
import { type Directory, Tag } from '../containers/tiff/ifd.ts'
import type { Page } from '../containers/tiff/pages.ts'
import {
  sizeOfArw,
  sizeOfCr2,
  sizeOfCr3,
  sizeOfDng,
  sizeOfRw2,
  sizeOfSensor,
} from '../containers/tiff/raw-sizes.ts'
import { unsupported } from '../failures.ts'
import type { Header, MediaFormat } from '../format.ts'
import type { Detail } from '../info.ts'
import { otherRaw } from '../lookalike.ts'
import { attempt, type Parsing } from '../parsing.ts'

export const dng: MediaFormat = {
  id: 'dng',
  mime: 'image/x-adobe-dng',
  extensions: ['dng'],
  kind: 'raw',
  label: 'DNG',
  parse: (file, detail) => requireSize(dng, sizeOfDng(file), detail),
}

export const cr2: MediaFormat = {
  id: 'cr2',
  mime: 'image/x-canon-cr2',
  extensions: ['cr2'],
  kind: 'raw',
  label: 'Canon CR2',
  parse: (file, detail) => requireSize(cr2, sizeOfCr2(file), detail),
}

export const cr3: MediaFormat = {
  id: 'cr3',
  mime: 'image/x-canon-cr3',
  extensions: ['cr3'],
  kind: 'raw',
  label: 'Canon CR3',
  recognizes: (sample) => sample.has('ftypcrx ', 4),
  parse: (file, detail) => requireSize(cr3, sizeOfCr3(file), detail),
}

export const nef: MediaFormat = {
  id: 'nef',
  mime: 'image/x-nikon-nef',
  extensions: ['nef', 'nrw'],
  kind: 'raw',
  label: 'Nikon NEF',
  parse: (file, detail) => requireSize(nef, sizeOfSensor(file), detail),
}

export const arw: MediaFormat = {
  id: 'arw',
  mime: 'image/x-sony-arw',
  extensions: ['arw'],
  kind: 'raw',
  label: 'Sony ARW',
  parse: (file, detail) => requireSize(arw, sizeOfArw(file), detail),
}

export const rw2: MediaFormat = {
  id: 'rw2',
  mime: 'image/x-panasonic-rw2',
  extensions: ['rw2', 'rwl'],
  kind: 'raw',
  label: 'Panasonic RW2',
  recognizes: (sample) => sample.has('IIU\0'),
  parse: (file, detail) => requireSize(rw2, sizeOfRw2(file), detail),
}

export const pef: MediaFormat = {
  id: 'pef',
  mime: 'image/x-pentax-pef',
  extensions: ['pef'],
  kind: 'raw',
  label: 'Pentax PEF',
  parse: (file, detail) => requireSize(pef, sizeOfSensor(file), detail),
}

/** A file that is cut or damaged before its size is refused: its previews' sizes are of no use. */
function* requireSize(
  { label, mime }: MediaFormat,
  size: Parsing<Header | undefined>,
  detail: Detail,
): Parsing<Header> {
  const header = yield* attempt(size)
  if (header) return detail === 'full' ? { ...header, frames: 1 } : header
  throw unsupported(
    `The bytes look like a camera raw file (${label}), but do not give the photograph's size.`,
    mime,
  )
}

/** Ricoh has made Pentax's cameras since 2013. */
const BY_MAKE: [make: RegExp, format: MediaFormat][] = [
  [/nikon/i, nef],
  [/sony/i, arw],
  [/pentax|ricoh imaging/i, pef],
]

const OTHERS_BY_CAMERA: [camera: RegExp, label: string, mime: string][] = [
  [/sony.*DSC-R1\b/is, 'Sony SR2', 'image/x-sony-sr2'],
  [/sony.*DSC-(F828|V3)\b/is, 'Sony SRF', 'image/x-sony-srf'],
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
export function rawFormatOfPage(first: Directory, camera: string): MediaFormat {
  if (first.has(Tag.DNGVersion)) return dng
  const other = OTHERS_BY_CAMERA.find(([pattern]) => pattern.test(camera))
  if (other) throw otherRaw(other[1], other[2])
  const format = BY_MAKE.find(([pattern]) => pattern.test(camera))?.[1]
  if (!format) throw otherRaw('based on TIFF')
  return format
}

/** The camera's make. Sony's formats differ by the model, which then follows. */
export function* readCamera({ directory, values }: Page): Parsing<string> {
  const make = (yield* directory.values(values, Tag.Make))?.toLatin1() ?? ''
  const model = /sony/i.test(make) ? yield* directory.values(values, Tag.Model) : undefined
  return `${make} ${model?.toLatin1() ?? ''}`
}
