import type { Bytes } from '../../bytes.ts'
import { parseMpIndex } from '../../containers/jpeg/parts.ts'
import {
  EXIF_ID,
  EXIF_ID_BYTES,
  Marker,
  MPF_ID,
  nextSegment,
  type Segment,
  startOfImage,
  XMP_ID,
} from '../../containers/jpeg/segments.ts'
import { LONG_LOOK_BEHIND } from '../../look-behind.ts'
import type { Parsing } from '../../parsing.ts'
import { TOPICS, type Topic } from '../../parts.ts'
import type { Reader } from '../../reader.ts'
import { Block } from '../block.ts'
import { isManifestStore, readJumbf } from '../blocks/c2pa.ts'
import { EXIF_TOPICS, readExif } from '../blocks/exif.ts'
import { readFlir } from '../blocks/flir.ts'
import { readIcc } from '../blocks/icc.ts'
import { isWholeList, readResources } from '../blocks/photoshop.ts'
import { readJpegXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { EXTENDED_XMP_ID, ExtendedXmp } from './jpeg-extended-xmp.ts'
import { type GainMapClues, hasGainMap, ISO_GAIN_MAP_ID } from './jpeg-gain-map.ts'

const APPLICATION_MARKERS: number[] = [Marker.APP1, Marker.APP2, Marker.APP11, Marker.APP13]
/** Much more than a segment's identifier, so that a short block need not be gone back for. */
const LEAD_BYTES = 4096
/** Some writers give XMP a wrong identifier, such as `XMP\0`. Its packet still starts this early. */
const ODD_XMP_BYTES = 256
const XMP_START = /<(?:\?xpacket |x:x[ma]pmeta|rdf:RDF)/
const ICC_ID = 'ICC_PROFILE\0'
const PHOTOSHOP_ID = 'Photoshop 3.0\0'
/** `JP`, a box's number, the segment's number, and the box's size and type. */
const JUMBF_LEAD_BYTES = 16
const FLIR_ID = 'FLIR\0'
/** The identifier, a version, the segment's number and the last segment's. */
const FLIR_LEAD_BYTES = 8

/** The application segments before the first scan. */
export function* findInJpeg(file: Reader, found: Findings): Parsing<void> {
  file.allowReturn(LONG_LOOK_BEHIND)
  const segments = new Segments(file, found)
  yield* found.attempt(TOPICS, segments.walk())
  yield* segments.finish()
}

/**
 * A segment holds 64 KiB, so a block may be spread over several. Most such blocks are read after
 * the walk.
 */
class Segments {
  private readonly file: Reader
  private readonly found: Findings
  private readonly extendedXmp: ExtendedXmp
  private exif: Block[] = []
  private exifDoubts: Topic[] = []
  /** By sequence number. */
  private readonly icc: Block[] = []
  private readonly resources: Block[] = []
  private readonly clues: GainMapClues = { pictures: [], hasIsoSegment: false }
  /** The last segment that the walk has reached. */
  private segment = startOfImage(0)
  /** Only one block at a time may move the walk on. */
  private isContinuing = false

  constructor(file: Reader, found: Findings) {
    this.file = file
    this.found = found
    this.extendedXmp = new ExtendedXmp(file, found)
  }

  *walk(): Parsing<void> {
    yield* this.walkTo(() => false)
  }

  /** Takes segments until one is `wanted`, and gives that one. Nothing at the end of the header. */
  private *walkTo(isWanted: (id: Bytes) => boolean): Parsing<Block | undefined> {
    const { file, found } = this
    while (this.segment.marker !== Marker.SOS && this.segment.marker !== Marker.EOI) {
      const segment = yield* nextSegment(file, this.segment)
      this.segment = segment
      if (!APPLICATION_MARKERS.includes(segment.marker)) continue
      found.spend('entries')
      const block = Block.inFile(file, segment.start, segment.end)
      const id = yield* block.peek(0, LEAD_BYTES)
      if (isWanted(id)) return block
      yield* this.take(segment, id, block)
    }
    return undefined
  }

  /**
   * A block that starts with `first`, and goes on in the segments that start with `id`. It may be
   * megabytes long, so reading it moves the walk on, and a stream never has to go back.
   */
  private continued(first: Block, id: string, leadBytes: number, length: number): Block {
    const next = this.nextPiece.bind(this, id, leadBytes)
    return Block.joined([
      first.slice(leadBytes),
      Block.chained(length - (first.length - leadBytes), next),
    ])
  }

  private *nextPiece(id: string, leadBytes: number): Parsing<Block | undefined> {
    if (this.isContinuing) return undefined
    this.isContinuing = true
    try {
      return (yield* this.walkTo((lead) => lead.has(id)))?.slice(leadBytes)
    } finally {
      this.isContinuing = false
    }
  }

  *finish(): Parsing<void> {
    const { file, found, icc, resources } = this
    yield* this.finishExif()
    if (resources.length > 0) yield* readResources(found, Block.joined(resources))
    if (icc.length > 0) yield* readIcc(found, this.joinProfile())
    yield* this.extendedXmp.finish()
    if (!found.wants(['color'])) return
    const search = hasGainMap(file, found, this.clues, this.segment)
    if (yield* found.attempt(['color'], search)) found.color.gainMap = true
  }

  private *take({ marker, start }: Segment, id: Bytes, block: Block): Parsing<void> {
    const { found } = this
    if (marker === Marker.APP1) {
      if (id.has(EXIF_ID)) yield* this.takeExif(id, block.slice(EXIF_ID_BYTES))
      else if (id.has(XMP_ID)) yield* readJpegXmp(found, block.slice(XMP_ID.length + 1))
      else if (id.has(EXTENDED_XMP_ID)) yield* this.extendedXmp.take(block, start)
      else if (id.has(FLIR_ID) && id.has('FFF\0', FLIR_LEAD_BYTES)) {
        const length = Number.POSITIVE_INFINITY
        yield* readFlir(found, this.continued(block, FLIR_ID, FLIR_LEAD_BYTES, length))
      } else {
        const packetAt = id
          .slice(0, Math.min(id.length, ODD_XMP_BYTES))
          .toLatin1()
          .search(XMP_START)
        if (packetAt >= 0) yield* readJpegXmp(found, block.slice(packetAt))
      }
    } else if (marker === Marker.APP2) {
      if (id.has(ICC_ID)) this.takeProfile(id, block.slice(ICC_ID.length + 2))
      else if (id.has(ISO_GAIN_MAP_ID)) this.clues.hasIsoSegment = true
      else if (id.has(MPF_ID) && found.wants(['color'])) {
        yield* found.attempt(
          ['color'],
          this.takeIndex(block.slice(MPF_ID.length), start + MPF_ID.length),
        )
      }
    } else if (marker === Marker.APP11) {
      if (id.has('JP') && isManifestStore(id, JUMBF_LEAD_BYTES))
        yield* this.takeManifests(id, block)
    } else if (id.has(PHOTOSHOP_ID) && found.wants(EXIF_TOPICS)) {
      yield* this.takeResources(block.slice(PHOTOSHOP_ID.length))
    }
  }

  /** Each segment of a box repeats the box's number and header. */
  private takeManifests(id: Bytes, first: Block): Parsing<void> {
    const length = id.u32be(8) - 8
    const store = this.continued(first, id.fourcc(0), JUMBF_LEAD_BYTES, length)
    return readJumbf(this.found, store)
  }

  private *takeIndex(index: Block, base: number): Parsing<void> {
    this.clues.pictures = parseMpIndex(yield* index.whole(this.found), base)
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
    // EXIF is read at once. It rarely goes on in another segment, and waiting could cost a request.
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
