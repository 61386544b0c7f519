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
} from '../../containers/ebml.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import type { Findings } from '../findings.ts'
import { decodeText } from '../text.ts'
import { VideoKeys } from './video-keys.ts'

const PLAIN_TRACKS: number[] = [TrackType.Video, TrackType.Audio, TrackType.Subtitle]

/**
 * Reads the Tags before the first cluster, and those that a SeekHead lists. For `noLocation`, which
 * reads the whole file anyway, it steps over every cluster to find any that are not listed.
 */
export function* findInMatroska(file: Reader, found: Findings): Parsing<void> {
  const isGuard = found.wants(['hasLocation'])
  if (isGuard) file.liftStepBudget()
  const segment = yield* findSegment(file)
  const keys = new VideoKeys(found)
  const budget = new ElementBudget()
  const read = (element: ElementSpan): Parsing<Master> => {
    found.spend('blocks')
    found.spend('bytes', endOf(element) - element.start)
    return readMaster(file, element, budget)
  }
  let listed: number[] = []
  for (let offset = segment.start; offset < segment.end || isGuard; ) {
    const element = yield* elementAt(file, offset)
    if (!element) {
      if (offset < segment.end && Number.isFinite(segment.end)) throw file.endedEarly()
      return
    }
    if (element.id === Id.Cluster && !isGuard) {
      listed = listed.filter((position) => position > offset).sort((a, b) => a - b)
      if (listed[0] === undefined) return
      found.spend('blocks')
      offset = listed[0]
      file.expectSparse(segment.end)
      continue
    }
    if (element.id === Id.Tags) {
      takeTags(yield* read(element), found, keys)
    } else if (element.id === Id.SeekHead && !isGuard) {
      const seekHead = yield* read(element)
      listed = listed.concat(
        [Id.Tags, Id.SeekHead].flatMap((id) => positionsOf(seekHead, id, segment)),
      )
    } else if (element.id === Id.Tracks && isGuard) {
      const entries = (yield* read(element)).masters(Id.TrackEntry)
      const isPlain = (entry: Master) => PLAIN_TRACKS.includes(entry.integer(Id.TrackType) ?? 0)
      if (!entries.every(isPlain)) found.doubt(['hasLocation'])
    }
    // A cluster of unknown size ends where the next begins, so its blocks are stepped over in turn.
    const isEntered =
      element.id === Id.Segment || (element.id === Id.Cluster && !Number.isFinite(element.end))
    offset = isEntered ? element.start : endOf(element)
  }
}

function takeTags(tags: Master, found: Findings, keys: VideoKeys): void {
  // A tag may hold further tags, which join the end of the list.
  const parents = tags.masters(Id.Tag)
  for (const parent of parents) {
    for (const tag of parent.masters(Id.SimpleTag)) {
      found.spend('entries')
      const text = (id: number) => decodeText(tag.bytes(id) ?? NO_BYTES)
      keys.take(text(Id.TagName), text(Id.TagString))
      parents.push(tag)
    }
  }
}
