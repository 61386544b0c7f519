import type { Bytes } from '../../bytes.ts'
import { type Directory, Tag } from '../../containers/ifd.ts'
import { type Field, numbersOf, Type } from '../../containers/ifd-fields.ts'
import type { Parsing } from '../../parsing.ts'
import { type Block, blockReader } from '../block.ts'
import type { Findings, Properties } from '../findings.ts'
import { MAX_NUMBERS } from '../limits.ts'
import type { TagValue, Topic } from '../parts.ts'
import { decodeText, decodeWideText } from '../text.ts'
import { auditDirectories } from './exif-audit.ts'
import { GPS_TAGS, IMAGE_TAGS, INTEROPERABILITY_TAGS, type TagTable } from './exif-tags.ts'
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

/** The name of a character code, before a comment. */
const CODE_BYTES = 8

/** An EXIF block (CIPA DC-008). The thumbnail's directory and the maker note are passed over. */
export const readExif = blockReader(EXIF_TOPICS, readBlock)

/** EXIF as HEIF and JPEG XL hold it, behind the offset of its header. Some writers omit that. */
export const readOffsetExif = blockReader(EXIF_TOPICS, function* (found, block) {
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
  if (block.length === 0) return
  const tiff = yield* openTiff(block, found)
  planImage(tiff, yield* tiff.directory(tiff.firstAt))
  // Editors that drop the thumbnail often leave the link to it.
  if (found.wants(['hasLocation'])) auditDirectories(tiff, [])
  yield* tiff.agenda.run()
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
  const value = decode(name, field, values)
  if (value !== undefined && value !== '' && !into.has(name)) into.set(name, value)
}

function decode(name: string, field: Field, values: Bytes): TagValue | undefined {
  const { type } = field
  if (type === Type.ASCII || type === Type.UTF8) return decodeText(values)
  if (name.startsWith('XP')) return decodeWideText(values, true)
  if (type === Type.UNDEFINED && name !== 'ComponentsConfiguration' && values.length > 1) {
    return decodeComment(values, field.littleEndian)
  }
  const numbers = numbersOf(field, values, MAX_NUMBERS + 1).map((number) => number + 0)
  if (numbers.length > MAX_NUMBERS || !numbers.every(Number.isFinite)) return undefined
  return numbers.length === 1 ? numbers[0] : numbers
}

/** Text of no type, which may start with the name of its character code. */
function decodeComment(values: Bytes, littleEndian: boolean): string | undefined {
  if (values.has('JIS\0')) return undefined
  const hasCode = values.has('ASCII\0') || values.has('UNICODE') || values.u8(0) === 0
  const text = hasCode ? values.slice(Math.min(CODE_BYTES, values.length)) : values
  if (!values.has('UNICODE') || text.length < 2) return decodeText(text)
  // Writers disagree on the byte order, but a first letter in ASCII, or a mark, shows it.
  if (text.u8(0) === 0 || text.has('\xfe\xff')) return decodeWideText(text, false)
  return decodeWideText(text, text.u8(1) === 0 || text.has('\xff\xfe') || littleEndian)
}
