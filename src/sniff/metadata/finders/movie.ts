import type { Bytes } from '../../bytes.ts'
import {
  afterFields,
  type BoxSpan,
  childAt,
  FULL_BOX_BYTES,
  locateBox,
  readStart,
  TABLE_START,
  visitChildren,
} from '../../containers/boxes.ts'
import { CANON_UUID } from '../../containers/tiff/raw-sizes.ts'
import { expectMovie } from '../../containers/video/movie.ts'
import { timeAt } from '../../containers/video/movie-timing.ts'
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
import { AndroidTime } from './android-time.ts'
import { C2PA_UUID } from './heif.ts'
import { boxAt, UUID_BYTES, uuid } from './hops.ts'
import { mayHoldPositions, readHandler } from './movie-handlers.ts'
import { readCameraExif } from './video-exif.ts'
import { VideoKeys } from './video-keys.ts'

const XMP_UUID = uuid('be7acfcb-97a9-42e8-9c71-999491e3afac')
/** Longer than any key, or any value that is used. Cover art is among the values. */
const TEXT_BYTES = 1024
/** The memory that a kept string takes besides its characters. */
const STRING_BYTES = 96
const UTF8_DATA = 1
const CREATION_TIME_END = FULL_BOX_BYTES + 8

/** Boxes in which action cameras, dash cameras, Nikon and Pentax keep positions in their own ways. */
const PRIVATE_BOXES = ['GPMF', 'gps ', 'GPS ', 'gps0', 'gpsa', 'udat', 'NCDT', 'PENT']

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

/** Where the named values of the movie, or of one track, go. */
interface Lists {
  keys: VideoKeys
  /** The older boxes, such as `©xyz`, which phones round more than they do their keys. */
  userData: VideoKeys
}

class MovieSearch {
  private readonly file: Reader
  private readonly found: Findings
  /** The movie's own, or those of the track that is being visited. */
  private lists: Lists
  private readonly androidTime: AndroidTime

  constructor(file: Reader, found: Findings) {
    this.file = file
    this.found = found
    this.lists = newLists(found)
    this.androidTime = new AndroidTime(found)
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
    if (box.type === 'trak') yield* this.visitTrack(box)
    else if (box.type === 'mvhd') yield* this.readCreationTime(box)
    else yield* this.visit(box)
  }

  private *readCreationTime(box: BoxSpan): Parsing<void> {
    const mvhd = yield* readStart(this.file, box, CREATION_TIME_END)
    if (mvhd.length < CREATION_TIME_END) return
    this.androidTime.takeCreationTime(timeAt(mvhd, FULL_BOX_BYTES))
  }

  private *visitTrack(trak: BoxSpan): Parsing<void> {
    const { file, found, lists: movieLists } = this
    found.spend('blocks')
    this.lists = newLists(found)
    yield* visitChildren(file, trak, (box) =>
      box.type === 'mdia' ? this.visitMedia(box) : this.visit(box),
    )
    this.lists = movieLists
  }

  private *visitMedia(mdia: BoxSpan): Parsing<void> {
    const { file, found, lists } = this
    const handler = yield* optional(readHandler(file, mdia))
    if (handler && handler.type !== 'vide') {
      lists.keys.keepOnlyPlace()
      lists.userData.keepOnlyPlace()
    }
    // The samples of a track are not read, so one that could hold positions leaves a doubt.
    if (!found.wants(['hasLocation'])) return
    const isPlain = handler && (yield* optional(mayHoldPositions(file, mdia, handler))) === false
    if (!isPlain) found.doubt(['hasLocation'])
  }

  /** The boxes that hold metadata, which may stand in the file, in the movie or in a track. */
  private *visit(box: BoxSpan): Parsing<void> {
    if (box.type === 'udta') yield* visitChildren(this.file, box, (item) => this.readUserData(item))
    else if (box.type === 'meta') yield* this.readMeta(box)
    else if (box.type === 'uuid') yield* this.readUuid(box)
    else if (PRIVATE_BOXES.includes(box.type)) this.found.doubt(['hasLocation'])
    else yield* readCameraExif(this.file, this.found, box)
  }

  private *readUserData(box: BoxSpan): Parsing<void> {
    const { file, found } = this
    const { userData } = this.lists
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
    const { file, found, androidTime } = this
    const { keys, userData } = this.lists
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
      if (name) {
        keys.take(name, value)
        androidTime.takeKey(name, value)
      } else {
        userData.take(type, value)
      }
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
    else yield* readCameraExif(this.file, this.found, box)
  }

  private blockOf({ start, end }: BoxSpan): Block {
    return Block.inFile(this.file, start, end)
  }
}

function newLists(found: Findings): Lists {
  return { keys: new VideoKeys(found), userData: new VideoKeys(found) }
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
