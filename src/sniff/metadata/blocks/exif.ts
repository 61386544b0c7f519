import type { Bytes } from '../../bytes.ts'
import { type Directory, Tag } from '../../containers/tiff/ifd.ts'
import type { Field } from '../../containers/tiff/ifd-fields.ts'
import type { Parsing } from '../../parsing.ts'
import type { Topic } from '../../parts.ts'
import { type Block, blockReader } from '../block.ts'
import type { Findings, Properties } from '../findings.ts'
import { auditDirectories } from '../no-location/exif-audit.ts'
import { GPS_TAGS, IMAGE_TAGS, INTEROPERABILITY_TAGS, type TagTable } from './exif-tags.ts'
import { decodeValue } from './exif-values.ts'
import { openTiff, type TiffStructure } from './tiff-structure.ts'

export const EXIF_TOPICS: readonly Topic[] = ['metadata', 'location', 'tags']

/** A kind of directory: its tags, what depends on it, and the directories that it leads to. */
interface Kind {
  tags: TagTable
  topics: readonly Topic[]
  links: [tag: number, kind: Kind][]
}

const INTEROPERABILITY: Kind = { tags: INTEROPERABILITY_TAGS, topics: ['tags'], links: [] }
const GPS: Kind = { tags: GPS_TAGS, topics: ['location', 'tags'], links: [] }
/** Writers mix up the tags of this directory and the image's, so both take either. */
const EXIF: Kind = {
  tags: IMAGE_TAGS,
  topics: ['metadata', 'tags'],
  links: [[Tag.InteroperabilityIFD, INTEROPERABILITY]],
}
const IMAGE: Kind = {
  tags: IMAGE_TAGS,
  topics: EXIF_TOPICS,
  links: [
    [Tag.ExifIFD, EXIF],
    [Tag.GPSIFD, GPS],
  ],
}

/** What cleaners leave of a block: zeros, or the bytes that come before the first directory. */
const EMPTIED = /^\0*(?:[^\0]?Exif\0*)?(?:II\*\0[\b]?\0*|MM\0\*\0*[\b]?\0*)?$/
const EMPTIED_SAMPLE_BYTES = 64

/** An EXIF block (CIPA DC-008). The thumbnail's directory and the maker note are passed over. */
export const readExif = blockReader(EXIF_TOPICS, readBlock)

/** EXIF as HEIF and JPEG XL hold it, behind the offset of its header. Some writers omit that. */
export const readOffsetExif = blockReader(EXIF_TOPICS, function* (found, block) {
  if (yield* isEmptied(block)) return
  const start = 4 + (yield* block.read(0, 4)).u32be(0)
  yield* readBlock(found, start < block.length ? block.slice(start) : block)
})

/** A TIFF structure whose first directory is the GPS directory, as in Canon's CR3. */
export const readGpsBlock = blockReader(GPS.topics, function* (found, block) {
  const tiff = yield* openTiff(block, found)
  const properties: Properties = new Map()
  found.exif.push(properties)
  plan(tiff, yield* tiff.directory(tiff.firstAt), GPS, properties)
  yield* tiff.agenda.run()
})

function* readBlock(found: Findings, block: Block): Parsing<void> {
  if (yield* isEmptied(block)) return
  const tiff = yield* openTiff(block, found)
  planImage(tiff, yield* tiff.directory(tiff.firstAt))
  // Editors that drop the thumbnail often leave the link to it.
  if (found.wants(['hasLocation'])) auditDirectories(tiff, [])
  yield* tiff.agenda.run()
}

function* isEmptied(block: Block): Parsing<boolean> {
  const sample = yield* block.peek(0, EMPTIED_SAMPLE_BYTES)
  const isCut = sample.length < Math.min(block.length, EMPTIED_SAMPLE_BYTES)
  return !isCut && EMPTIED.test(sample.toLatin1())
}

/** Plans the reading of an image's directory and of those that it leads to. */
export function planImage(tiff: TiffStructure, directory: Directory): void {
  const properties: Properties = new Map()
  tiff.found.exif.push(properties)
  plan(tiff, directory, IMAGE, properties)
}

function plan(tiff: TiffStructure, directory: Directory, kind: Kind, into: Properties): void {
  const { found, agenda } = tiff
  if (directory.isCut) found.doubt(kind.topics)
  const seen = new Set<string>()
  for (let index = 0, { count } = directory; index < count; index++) {
    const tag = kind.tags.get(directory.tagAt(index))
    if (!tag || !found.wants(tag.topics) || seen.has(tag.name)) continue
    const field = directory.fieldAt(index)
    if (!field) continue
    seen.add(tag.name)
    if (field.inline) note(into, tag.name, field, field.inline)
    else agenda.add(field.offset, tag.topics, fetch(tiff, tag.name, field, into))
  }
  for (const [tag, linked] of kind.links) {
    const offset = found.wants(linked.topics) && directory.integer(tag)
    if (offset) agenda.add(offset, linked.topics, follow(tiff, offset, linked, into))
  }
}

function* follow(tiff: TiffStructure, offset: number, kind: Kind, into: Properties): Parsing<void> {
  plan(tiff, yield* tiff.directory(offset), kind, into)
}

function* fetch(tiff: TiffStructure, name: string, field: Field, into: Properties): Parsing<void> {
  note(into, name, field, yield* tiff.values(field))
}

function note(into: Properties, name: string, field: Field, values: Bytes): void {
  const value = decodeValue(name, field, values)
  if (value !== undefined && value !== '' && !into.has(name)) into.set(name, value)
}
