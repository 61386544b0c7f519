import { type Directory, Tag } from '../../containers/ifd.ts'
import { isReduced, Pages } from '../../containers/tiff-pages.ts'
import { LONG_LOOK_BEHIND } from '../../look-behind.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Block, type BlockReader } from '../block.ts'
import { planImage } from '../blocks/exif.ts'
import { auditDirectories } from '../blocks/exif-audit.ts'
import { readIcc } from '../blocks/icc.ts'
import { readIptc } from '../blocks/iptc.ts'
import { readResources } from '../blocks/photoshop.ts'
import { openTiff, type TiffStructure } from '../blocks/tiff-structure.ts'
import { readXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { type Color, TOPICS } from '../parts.ts'

const READERS: [tag: number, read: BlockReader][] = [
  [Tag.XMP, readXmp],
  [Tag.IPTC, readIptc],
  [Tag.Photoshop, readResources],
  [Tag.ICCProfile, readIcc],
]
/** By PhotometricInterpretation. */
const MODELS: Record<number, Color['model']> = {
  0: 'gray',
  1: 'gray',
  2: 'rgb',
  3: 'rgb',
  5: 'cmyk',
  6: 'rgb',
  8: 'lab',
  9: 'lab',
  10: 'lab',
}
const OTHER_INKS = 2

/** A TIFF file is itself an EXIF block, whose tags hold the blocks of other kinds. */
export function* findInTiff(file: Reader, found: Findings): Parsing<void> {
  file.allowReturn(LONG_LOOK_BEHIND)
  const tiff = yield* openTiff(Block.inFile(file, 0), found)
  const pages = new Pages(file, tiff.layout, true)
  const first = yield* pages.at(tiff.firstAt)
  const full = isReduced(first.directory) ? yield* pages.fullResolution(first) : undefined
  const { directory } = full ?? first
  if (directory.integer(Tag.InkSet) !== OTHER_INKS) {
    found.color.model = MODELS[directory.integer(Tag.PhotometricInterpretation) ?? -1]
  }
  plan(tiff, directory)
  // As in TIFF/EP, a thumbnail that comes first carries the metadata of the image beneath it.
  if (full && first.directory.has(Tag.SubIFDs)) plan(tiff, first.directory)
  if (found.wants(['hasLocation'])) auditDirectories(tiff, ['hasLocation'])
  yield* tiff.agenda.run()
}

function plan(tiff: TiffStructure, directory: Directory): void {
  planImage(tiff, directory)
  if (directory.has(Tag.C2PA)) tiff.found.contentCredentials = true
  for (const [tag, read] of READERS) {
    const field = directory.field(tag)
    if (!field || field.inline) continue
    const block = tiff.block.slice(field.offset, field.length)
    tiff.agenda.add(field.offset, TOPICS, read(tiff.found, block))
  }
}
