import { type Directory, Tag } from '../../containers/tiff/ifd.ts'
import type { Field } from '../../containers/tiff/ifd-fields.ts'
import { isReduced, Pages } from '../../containers/tiff/pages.ts'
import { isCameraPreview, isRaw } from '../../containers/tiff/raw.ts'
import { LONG_LOOK_BEHIND } from '../../look-behind.ts'
import { optional, type Parsing, ready } from '../../parsing.ts'
import { type Color, TOPICS } from '../../parts.ts'
import type { Reader } from '../../reader.ts'
import { Block, type BlockReader } from '../block.ts'
import { readC2pa } from '../blocks/c2pa.ts'
import { planImage, readExif } from '../blocks/exif.ts'
import { readIcc } from '../blocks/icc.ts'
import { readIptc } from '../blocks/iptc.ts'
import { readResources } from '../blocks/photoshop.ts'
import { openTiff, TiffStructure } from '../blocks/tiff-structure.ts'
import { readXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { auditDirectories } from '../no-location/exif-audit.ts'

const READERS: [tag: number, read: BlockReader][] = [
  [Tag.XMP, readXmp],
  [Tag.IPTC, readIptc],
  [Tag.Photoshop, readResources],
  [Tag.ICCProfile, readIcc],
  [Tag.C2PA, readC2pa],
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
/** How many directories after the first are searched for a C2PA manifest. Each may cost a request. */
const MAX_LATER_DIRECTORIES = 8
/** The tag of a Panasonic raw file's preview, and where that JPEG's EXIF block starts. */
const RW2_PREVIEW = 46
const PREVIEW_EXIF_AT = 6

/** A TIFF file is itself an EXIF block, whose tags hold the blocks of other kinds. */
export function* findInTiff(file: Reader, found: Findings): Parsing<void> {
  file.allowReturn(LONG_LOOK_BEHIND)
  const tiff = yield* openTiff(Block.inFile(file, 0), found)
  const pages = new Pages(file, tiff.layout, true)
  const first = yield* pages.at(tiff.firstAt)
  if (isRaw(first.directory)) return yield* findInRaw(tiff, first.directory)
  const search = isReduced(first.directory) ? pages.fullResolution(first) : ready(undefined)
  const full = yield* isCameraPreview(first.directory) ? found.attempt(TOPICS, search) : search
  const { directory } = full ?? first
  if (directory.integer(Tag.InkSet) !== OTHER_INKS) {
    found.color.model = MODELS[directory.integer(Tag.PhotometricInterpretation) ?? -1]
  }
  plan(tiff, directory)
  // As in TIFF/EP, a thumbnail that comes first carries the metadata of the image beneath it.
  if (full && first.directory.has(Tag.SubIFDs)) plan(tiff, first.directory)
  yield* finish(tiff, first.directory)
}

/** RW2 is TIFF with a signature of its own. Its preview has the fuller EXIF block, with the place. */
export function* findInRw2(file: Reader, found: Findings): Parsing<void> {
  file.allowReturn(LONG_LOOK_BEHIND)
  const tiff = new TiffStructure(Block.inFile(file, 0), yield* file.read(0, 16), found)
  const first = yield* tiff.directory(tiff.firstAt)
  const preview = first.field(RW2_PREVIEW)
  if (preview && !preview.inline) {
    const jpeg = tiff.block.slice(preview.offset, preview.length)
    tiff.agenda.add(preview.offset, TOPICS, readPreview(found, jpeg))
  }
  yield* findInRaw(tiff, first)
}

function* readPreview(found: Findings, jpeg: Block): Parsing<void> {
  const lead = yield* jpeg.peek(0, PREVIEW_EXIF_AT + 4)
  if (lead.has('Exif', PREVIEW_EXIF_AT)) yield* readExif(found, jpeg.slice(PREVIEW_EXIF_AT))
}

/** A raw file's first directory has the metadata, though the picture in it may be only a preview. */
function* findInRaw(tiff: TiffStructure, first: Directory): Parsing<void> {
  // A DNG may hold the file that it was made from, compressed, with that file's own coordinates.
  if (first.has(Tag.OriginalRawFileData)) tiff.found.doubt(['hasLocation'])
  plan(tiff, first)
  yield* finish(tiff, first)
}

function* finish(tiff: TiffStructure, first: Directory): Parsing<void> {
  if (tiff.found.wants(['metadata']) && !first.has(Tag.C2PA)) planLateManifest(tiff, first)
  if (tiff.found.wants(['hasLocation'])) auditDirectories(tiff, ['hasLocation'])
  yield* tiff.agenda.run()
}

function plan(tiff: TiffStructure, directory: Directory): void {
  planImage(tiff, directory)
  for (const [tag, read] of READERS) planBlock(tiff, directory.field(tag), read)
}

function planBlock(tiff: TiffStructure, field: Field | undefined, read: BlockReader): void {
  if (!field || field.inline) return
  const block = tiff.block.slice(field.offset, field.length)
  tiff.agenda.add(field.offset, TOPICS, read(tiff.found, block))
}

/** Since C2PA 1.4, the manifest store belongs in the last directory, and not in the first. */
function planLateManifest(tiff: TiffStructure, { next }: Directory, count = 1): void {
  if (!next || count > MAX_LATER_DIRECTORIES) return
  function* visit(offset: number): Parsing<void> {
    // Few files have a manifest there, so a broken link to a later page puts nothing in doubt.
    const directory = yield* optional(tiff.directory(offset))
    if (directory?.has(Tag.C2PA)) planBlock(tiff, directory.field(Tag.C2PA), readC2pa)
    else if (directory) planLateManifest(tiff, directory, count + 1)
  }
  tiff.agenda.add(next, ['metadata'], visit(next))
}
