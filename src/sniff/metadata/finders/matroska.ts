import { NO_BYTES } from '../../bytes.ts'
import {
  ElementBudget,
  type ElementSpan,
  elementAt,
  endOf,
  findSegment,
  Id,
  type Master,
  positionsOf,
  readMaster,
  TrackType,
} from '../../containers/video/ebml.ts'
import { optional, type Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Findings } from '../findings.ts'
import { decodeText } from '../text.ts'
import { VideoKeys } from './video-keys.ts'

const PLAIN_TRACKS: number[] = [TrackType.Video, TrackType.Audio, TrackType.Subtitle]

/** Reads the Tags before the first cluster, and those that a SeekHead lists. */
export function* findInMatroska(file: Reader, found: Findings): Parsing<void> {
  // The audit takes a step for each cluster. The search itself is limited by the budget of entries.
  file.liftStepBudget()
  const segment = yield* findSegment(file)
  const elements = new ElementReader(file, found)
  const audit = found.wants(['hasLocation']) ? new Audit(file, found) : undefined
  let listed: number[] = []
  let offset = segment.start
  while (offset < segment.end) {
    found.spend('entries')
    const element = yield* elementAt(file, offset)
    if (!element && Number.isFinite(segment.end)) throw file.endedEarly()
    if (!element) return
    if (element.id === Id.Cluster) {
      found.spend('blocks')
      listed = listed.filter((position) => position > offset).sort((a, b) => a - b)
      const [next] = listed
      if (next === undefined) break
      if (audit) yield* audit.check(offset, next)
      file.expectSparse(segment.end)
      offset = next
      continue
    }
    if (element.id === Id.Tags) {
      yield* elements.readTags(element)
    } else if (element.id === Id.SeekHead) {
      const seekHead = yield* elements.read(element)
      listed = listed.concat(
        [Id.Tags, Id.SeekHead].flatMap((id) => positionsOf(seekHead, id, segment)),
      )
    } else if (element.id === Id.Tracks) {
      const types = yield* elements.readTracks(element)
      if (!arePlain(types)) found.doubt(['hasLocation'])
    }
    offset = endOf(element)
  }
  if (audit) yield* audit.check(offset, Number.POSITIVE_INFINITY)
}

/** Whether tracks of these types cannot hold positions. */
function arePlain(types: number[]): boolean {
  return types.every((type) => PLAIN_TRACKS.includes(type))
}

/** Reads elements whole, within the budgets of one `Findings`. */
class ElementReader {
  private readonly file: Reader
  private readonly found: Findings
  private readonly keys: VideoKeys
  /** For the tags of tracks without pictures, and the UIDs of those tracks. */
  private readonly otherKeys: VideoKeys
  private readonly otherTracks = new Set<string>()
  private readonly budget: ElementBudget

  constructor(file: Reader, found: Findings) {
    this.file = file
    this.found = found
    this.keys = new VideoKeys(found)
    this.otherKeys = new VideoKeys(found)
    this.otherKeys.keepOnlyPlace()
    this.budget = new ElementBudget(file)
  }

  read(element: ElementSpan): Parsing<Master> {
    this.found.spend('bytes', endOf(element) - element.start)
    return readMaster(this.file, element, this.budget)
  }

  /** Gives the type of each track. */
  *readTracks(element: ElementSpan): Parsing<number[]> {
    return (yield* this.read(element)).masters(Id.TrackEntry).map((entry) => {
      const type = entry.integer(Id.TrackType) ?? 0
      const uid = uidOf(entry, Id.TrackUID)
      if (uid && type !== TrackType.Video) this.otherTracks.add(uid)
      return type
    })
  }

  *readTags(element: ElementSpan): Parsing<void> {
    for (const tag of (yield* this.read(element)).masters(Id.Tag)) {
      const target = uidOf(tag.lastMaster(Id.Targets), Id.TagTrackUID)
      const keys = this.otherTracks.has(target) ? this.otherKeys : this.keys
      // A simple tag may hold further ones, which join the end of the list.
      const parents = [tag]
      for (const parent of parents) {
        for (const simpleTag of parent.masters(Id.SimpleTag)) {
          const text = (id: number) => decodeText(simpleTag.bytes(id) ?? NO_BYTES)
          keys.take(text(Id.TagName), text(Id.TagString))
          parents.push(simpleTag)
        }
      }
    }
  }
}

/** As text, since a number cannot hold all its 64 bits. Empty for 0, which stands for none. */
function uidOf(parent: Master | undefined, id: number): string {
  return parent?.bytes(id)?.toLatin1().replace(/^\0+/, '') ?? ''
}

/**
 * For `noLocation`: looks at what the search passes over, which is any Tracks after the first
 * cluster and any Tags that no SeekHead lists. It keeps its findings apart, so that it changes no other field.
 */
class Audit {
  private readonly file: Reader
  private readonly found: Findings
  private readonly elements: ElementReader
  private readonly own = new Findings(['hasLocation'])

  constructor(file: Reader, found: Findings) {
    this.file = file
    this.found = found
    this.elements = new ElementReader(file, this.own)
  }

  *check(start: number, end: number): Parsing<void> {
    const isPlain = yield* optional(this.walk(start, end))
    if (!isPlain) this.found.doubt(['hasLocation'])
    if (this.own.hasLocation) this.found.hasLocation = true
  }

  /** False at a track of a kind that could hold positions. */
  private *walk(start: number, end: number): Parsing<boolean> {
    for (let offset = start; offset < end; ) {
      const element = yield* elementAt(this.file, offset)
      if (!element) break
      if (element.id === Id.Tags) yield* this.elements.readTags(element)
      if (element.id === Id.Tracks && !arePlain(yield* this.elements.readTracks(element)))
        return false
      // An element of unknown size ends where the next begins, so its children are passed in turn.
      const isEntered = element.id === Id.Segment || !Number.isFinite(element.end)
      offset = isEntered ? element.start : element.end
    }
    return true
  }
}
