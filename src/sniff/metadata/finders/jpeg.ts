import type { Bytes } from '../../bytes.ts'
import { Marker, nextSegment, type Segment, startOfImage } from '../../containers/jpeg-segments.ts'
import { LONG_LOOK_BEHIND } from '../../look-behind.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Block } from '../block.ts'
import { isManifestStore } from '../blocks/c2pa.ts'
import { EXIF_TOPICS, readExif } from '../blocks/exif.ts'
import { readIcc } from '../blocks/icc.ts'
import { isWholeList, readResources } from '../blocks/photoshop.ts'
import { readJpegXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { TOPICS, type Topic } from '../parts.ts'
import { EXTENDED_XMP_ID, ExtendedXmp } from './jpeg-extended-xmp.ts'
import { findGainMap, ISO_GAIN_MAP_ID, MPF_ID, readPictureOffsets } from './jpeg-gain-map.ts'

const APP11 = 0xeb
const APP13 = 0xed
const APPLICATION_MARKERS = [Marker.APP1, Marker.APP2, APP11, APP13]
/** Much more than a segment's identifier, so that a short block need not be gone back for. */
const LEAD_BYTES = 4096
const EXIF_ID_BYTES = 6
const XMP_ID = 'http://ns.adobe.com/xap/1.0/'
const ICC_ID = 'ICC_PROFILE\0'
const PHOTOSHOP_ID = 'Photoshop 3.0\0'
/** `JP`, a box's number, the segment's number, and the box's size and type. */
const JUMBF_LEAD_BYTES = 16

/** The application segments before the first scan. */
export function* findInJpeg(file: Reader, found: Findings): Parsing<void> {
  file.allowReturn(LONG_LOOK_BEHIND)
  const segments = new Segments(file, found)
  yield* found.attempt(TOPICS, segments.walk())
  yield* segments.finish()
}

/** A segment holds 64 KiB, so a block may be spread over several. Those are read at the end. */
class Segments {
  private readonly file: Reader
  private readonly found: Findings
  private readonly extendedXmp: ExtendedXmp
  private exif: Block[] = []
  private exifDoubts: Topic[] = []
  /** By sequence number. */
  private readonly icc: Block[] = []
  private readonly resources: Block[] = []
  private pictures: number[] = []

  constructor(file: Reader, found: Findings) {
    this.file = file
    this.found = found
    this.extendedXmp = new ExtendedXmp(file, found)
  }

  *walk(): Parsing<void> {
    const { file, found } = this
    let segment = startOfImage(0)
    while (segment.marker !== Marker.SOS && segment.marker !== Marker.EOI) {
      segment = yield* nextSegment(file, segment)
      if (!APPLICATION_MARKERS.includes(segment.marker)) continue
      found.spend('entries')
      const block = Block.inFile(file, segment.start, segment.end)
      yield* this.take(segment, yield* block.peek(0, LEAD_BYTES), block)
    }
  }

  *finish(): Parsing<void> {
    const { file, found, icc, resources } = this
    yield* this.finishExif()
    if (resources.length > 0) yield* readResources(found, Block.joined(resources))
    if (icc.length > 0) yield* readIcc(found, this.joinProfile())
    yield* this.extendedXmp.finish()
    if (found.wants(['color'])) {
      yield* found.attempt(['color'], findGainMap(file, found, this.pictures))
    }
  }

  private *take({ marker, start }: Segment, id: Bytes, block: Block): Parsing<void> {
    const { found } = this
    if (marker === Marker.APP1) {
      if (id.has('Exif\0')) yield* this.takeExif(id, block.slice(EXIF_ID_BYTES))
      else if (id.has(XMP_ID)) yield* readJpegXmp(found, block.slice(XMP_ID.length + 1))
      else if (id.has(EXTENDED_XMP_ID)) yield* this.extendedXmp.take(block, start)
    } else if (marker === Marker.APP2) {
      if (id.has(ICC_ID)) this.takeProfile(id, block.slice(ICC_ID.length + 2))
      else if (id.has(ISO_GAIN_MAP_ID)) found.color.gainMap = true
      else if (id.has(MPF_ID) && found.wants(['color'])) {
        const offsets = yield* found.attempt(['color'], readPictureOffsets(found, block, start))
        this.pictures = offsets ?? []
      }
    } else if (marker === APP11) {
      found.contentCredentials ||= id.has('JP') && isManifestStore(id, JUMBF_LEAD_BYTES)
    } else if (id.has(PHOTOSHOP_ID) && found.wants(EXIF_TOPICS)) {
      yield* this.takeResources(block.slice(PHOTOSHOP_ID.length))
    }
  }

  private *takeResources(block: Block): Parsing<void> {
    const { found, resources } = this
    if (resources.length === 0 && (yield* isWholeList(found, block))) {
      yield* readResources(found, block)
    } else {
      found.spend('blocks')
      resources.push(block)
    }
  }

  private *takeExif(id: Bytes, block: Block): Parsing<void> {
    const { found } = this
    const hasHeader = id.has('II*\0', EXIF_ID_BYTES) || id.has('MM\0*', EXIF_ID_BYTES)
    if (!hasHeader && this.exif.length > 0) {
      found.spend('blocks')
      this.exif.push(block)
      return
    }
    yield* this.finishExif()
    this.exif = [block]
    // It hardly ever goes on in a further segment, and to wait and see could cost a request.
    this.exifDoubts = yield* found.provisionally(readExif(found, block))
  }

  private *finishExif(): Parsing<void> {
    if (this.exif.length > 1) yield* readExif(this.found, Block.joined(this.exif))
    else this.found.doubt(this.exifDoubts)
  }

  private takeProfile(id: Bytes, chunk: Block): void {
    // Chunks count from 1, though a lone one may say 0.
    if (chunk.length > 0) this.icc[Math.max(id.u8(ICC_ID.length), 1) - 1] ??= chunk
  }

  /** Up to the first chunk that is missing. */
  private joinProfile(): Block {
    const missing = this.icc.findIndex((chunk) => !chunk)
    return Block.joined(missing < 0 ? this.icc : this.icc.slice(0, missing))
  }
}
