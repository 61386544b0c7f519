import type { Bytes } from '../../bytes.ts'
import {
  afterFields,
  type BoxSpan,
  childAt,
  FULL_BOX_BYTES,
  findChild,
  locateBox,
  readStart,
  TABLE_START,
  visitChildren,
} from '../../containers/boxes.ts'
import { CANON_UUID } from '../../containers/tiff/raw-sizes.ts'
import { expectMovie } from '../../containers/video/movie.ts'
import { optional, type Parsing } from '../../parsing.ts'
import { TOPICS } from '../../parts.ts'
import type { Reader } from '../../reader.ts'
import { locate } from '../answer/location.ts'
import { Block } from '../block.ts'
import { readC2paUuidBox } from '../blocks/c2pa.ts'
import { readExif, readGpsBlock } from '../blocks/exif.ts'
import { parseLoci } from '../blocks/video-location.ts'
import { readXmp } from '../blocks/xmp.ts'
import { Findings } from '../findings.ts'
import { decodeText } from '../text.ts'
import { C2PA_UUID } from './heif.ts'
import { boxAt, UUID_BYTES, uuid } from './hops.ts'
import { VideoKeys } from './video-keys.ts'

const XMP_UUID = uuid('be7acfcb-97a9-42e8-9c71-999491e3afac')
/** Longer than any key, or any value that is used. Cover art is among the values. */
const TEXT_BYTES = 1024
/** The memory that a kept string takes besides its characters. */
const STRING_BYTES = 96
const UTF8_DATA = 1

/** Boxes in which action cameras, dash cameras, Nikon and Pentax keep positions in their own ways. */
const PRIVATE_BOXES = ['GPMF', 'gps ', 'GPS ', 'gps0', 'gpsa', 'udat', 'NCDT', 'PENT']
/** Tracks of pictures, sound, time codes, captions, streaming hints and MPEG-4 scenes. */
const PLAIN_HANDLERS = 'vide pict auxv soun tmcd clcp subp hint sdsm odsm'.split(' ')
const SUBTITLE_HANDLERS = ['text', 'sbtl', 'subt']
/** Drones and dash cameras write their position as subtitles, in a track with a name like these. */
const TELEMETRY_NAME = /dji|gps|garmin|ambarella|autel/i
const POSITION_KEY = /location|gps|iso6709|coordinate|latitude/i
const TIMED_KEYS_BYTES = 16 * 1024

/** MP4, QuickTime and 3GP videos, and Canon's CR3, which is built like one. */
export function* findInMovie(file: Reader, found: Findings): Parsing<void> {
  const fragment = yield* new MovieSearch(file, found).run()
  // To step over every fragment takes the whole file, which only `noLocation` reads anyway.
  if (!fragment || !found.wants(['hasLocation'])) return
  // What lies among them is kept apart, so that asking for the rule changes no other field.
  const later = new Findings(['hasLocation', 'location'])
  yield* optional(later.attempt(TOPICS, new MovieSearch(file, later).runThroughFragments(fragment)))
  if (later.hasLocation || locate(later)) found.hasLocation = true
  if (later.doubts.size > 0) found.doubt(['hasLocation'])
}

class MovieSearch {
  private readonly file: Reader
  private readonly found: Findings
  private readonly keys: VideoKeys
  /** The older boxes, such as `©xyz`, which phones round more than they do their keys. */
  private readonly userData: VideoKeys

  constructor(file: Reader, found: Findings) {
    this.file = file
    this.found = found
    this.keys = new VideoKeys(found)
    this.userData = new VideoKeys(found)
  }

  /** Visits the top-level boxes up to the first fragment, and gives that fragment's box. */
  *run(): Parsing<BoxSpan | undefined> {
    const { file, found } = this
    file.expectSparse(Number.POSITIVE_INFINITY)
    let hasMovie = false
    let box: BoxSpan | undefined = yield* locateBox(file, 0)
    for (; box && !(hasMovie && box.type === 'moof'); box = yield* boxAt(file, box.end)) {
      if (box.type === 'moov') {
        hasMovie = true
        expectMovie(file, box)
        yield* visitChildren(file, box, (child) => this.visitInMovie(child))
        file.expectSparse(Number.POSITIVE_INFINITY)
      } else {
        yield* this.visit(box)
      }
    }
    if (!hasMovie) found.doubt(TOPICS)
    return box
  }

  /** Visits the top-level boxes from the first fragment on. */
  *runThroughFragments(first: BoxSpan): Parsing<void> {
    const { file } = this
    file.liftStepBudget()
    file.expectSparse(0)
    for (let box = yield* boxAt(file, first.end); box; box = yield* boxAt(file, box.end)) {
      yield* this.visit(box)
    }
  }

  private *visitInMovie(box: BoxSpan): Parsing<void> {
    if (box.type !== 'trak') return yield* this.visit(box)
    yield* visitChildren(this.file, box, (child) =>
      child.type === 'mdia' ? this.auditTrack(child) : this.visit(child),
    )
  }

  /** The boxes that hold metadata, which may stand in the file, in the movie or in a track. */
  private *visit(box: BoxSpan): Parsing<void> {
    if (box.type === 'udta') yield* visitChildren(this.file, box, (item) => this.readUserData(item))
    else if (box.type === 'meta') yield* this.readMeta(box)
    else if (box.type === 'uuid') yield* this.readUuid(box)
    else if (PRIVATE_BOXES.includes(box.type)) this.found.doubt(['hasLocation'])
  }

  private *readUserData(box: BoxSpan): Parsing<void> {
    const { file, found, userData } = this
    found.spend('entries')
    if (box.type === 'XMP_') {
      yield* readXmp(found, this.blockOf(box))
    } else if (box.type === 'loci') {
      userData.takePlace(parseLoci(yield* readStart(file, box, TEXT_BYTES)))
    } else if (box.type.startsWith('\xa9')) {
      userData.take(box.type, userText(yield* readStart(file, box, TEXT_BYTES)))
    } else if (box.type !== 'udta') {
      yield* this.visit(box)
    }
  }

  /** An item list, whose items are named by their type or by their number in a list of keys. */
  private *readMeta(meta: BoxSpan): Parsing<void> {
    const { file, found, keys, userData } = this
    // It is a full box in MP4, but not in QuickTime.
    const isFullBox = (yield* readStart(file, meta, FULL_BOX_BYTES)).has('\0\0\0\0')
    const names: string[] = []
    const items: [type: string, value: string][] = []
    yield* visitChildren(file, afterFields(meta, isFullBox ? FULL_BOX_BYTES : 0), function* (box) {
      if (box.type === 'keys') {
        yield* visitChildren(file, afterFields(box, TABLE_START), function* (key) {
          found.spend('entries')
          names.push(yield* readText(file, found, key))
        })
      } else if (box.type === 'ilst') {
        yield* visitChildren(file, box, function* (item) {
          found.spend('entries')
          const [name, value] = yield* readItem(file, found, item)
          if (value) items.push([name, value])
        })
      }
    })
    for (const [type, value] of items) {
      const name =
        type.startsWith('\0\0') && names[type.charCodeAt(2) * 256 + type.charCodeAt(3) - 1]
      if (name) keys.take(name, value)
      else userData.take(type, value)
    }
  }

  private *readUuid(box: BoxSpan): Parsing<void> {
    const { file, found } = this
    const kind = (yield* readStart(file, box, UUID_BYTES)).toLatin1()
    const body = afterFields(box, UUID_BYTES)
    if (kind === XMP_UUID) yield* readXmp(found, this.blockOf(body))
    else if (kind === C2PA_UUID) yield* readC2paUuidBox(found, this.blockOf(body))
    else if (kind === CANON_UUID) yield* visitChildren(file, body, (each) => this.readCanon(each))
  }

  /** CMT1 holds the first EXIF directory, CMT2 the one for exposure, and CMT4 the one for GPS. */
  private *readCanon(box: BoxSpan): Parsing<void> {
    if (box.type === 'CMT1' || box.type === 'CMT2') yield* readExif(this.found, this.blockOf(box))
    else if (box.type === 'CMT4') yield* readGpsBlock(this.found, this.blockOf(box))
  }

  /** The samples of a track are not read, so one that could hold positions leaves a doubt. */
  private *auditTrack(mdia: BoxSpan): Parsing<void> {
    const { file, found } = this
    if (found.wants(['hasLocation']) && (yield* optional(mayHoldPositions(file, mdia))) !== false) {
      found.doubt(['hasLocation'])
    }
  }

  private blockOf({ start, end }: BoxSpan): Block {
    return Block.inFile(this.file, start, end)
  }
}

/** As a rule a length and a language come first. Some cameras write the bare text, or an item. */
function userText(body: Bytes): string {
  if (body.length >= 16 && body.has('data', 4)) return decodeText(body.slice(16))
  const hasLength = body.length >= 4 && body.u16be(0) <= body.length - 4
  return decodeText(hasLength ? body.slice(4, body.u16be(0)) : body)
}

function* readText(file: Reader, found: Findings, box: BoxSpan): Parsing<string> {
  const bytes = yield* readStart(file, box, TEXT_BYTES)
  found.spend('bytes', bytes.length + STRING_BYTES)
  return decodeText(bytes)
}

/** An item's type, or the name of a freeform item, and its value if that is text. */
function* readItem(file: Reader, found: Findings, item: BoxSpan): Parsing<[string, string]> {
  let name = item.type
  for (let box = yield* childAt(file, item); box; box = yield* childAt(file, item, box.end)) {
    if (box.type === 'name') name = yield* readText(file, found, afterFields(box, FULL_BOX_BYTES))
    if (box.type !== 'data' || box.end - box.start < 8) continue
    // Its type and its language come before the value.
    const isText = (yield* file.read(box.start, 4)).u32be(0) <= UTF8_DATA
    return [name, isText ? yield* readText(file, found, afterFields(box, 8)) : '']
  }
  return [name, '']
}

function* mayHoldPositions(file: Reader, mdia: BoxSpan): Parsing<boolean> {
  const hdlr = yield* findChild(file, mdia, 'hdlr')
  if (!hdlr) return true
  const description = (yield* readStart(file, hdlr, TEXT_BYTES)).toLatin1()
  const handler = description.slice(8, 12)
  if (PLAIN_HANDLERS.includes(handler)) return false
  if (SUBTITLE_HANDLERS.includes(handler)) return TELEMETRY_NAME.test(description)

  const minf = yield* findChild(file, { ...mdia, start: hdlr.end }, 'minf')
  const stbl = minf && (yield* findChild(file, minf, 'stbl'))
  const stsd = stbl && (yield* findChild(file, stbl, 'stsd'))
  if (!stsd || stsd.end - stsd.start > TIMED_KEYS_BYTES) return true
  const entries = (yield* readStart(file, stsd, TIMED_KEYS_BYTES)).toLatin1()
  const type = entries.slice(TABLE_START + 4, TABLE_START + 8)
  // Apple's tracks list the keys that their samples may have. Canon's hold times and exposures.
  if (type === 'mebx') return !entries.includes('keyd') || POSITION_KEY.test(entries)
  return type !== 'CTMD'
}
