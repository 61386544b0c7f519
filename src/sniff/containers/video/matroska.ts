import { requireEnd } from '../../damage.ts'
import { corrupt } from '../../failures.ts'
import type { Header, Structure } from '../../format.ts'
import type { Orientation } from '../../info.ts'
import { attempt, type Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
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
} from './ebml.ts'
import {
  choose,
  codecOf,
  describeVideo,
  noVideoTrack,
  orientationOf,
  type Picture,
  ratio,
  seconds,
} from './video.ts'

const DEFAULT_TICK_NANOSECONDS = 1e6
const UNKNOWN_DISPLAY_UNIT = 4
/** Stereo modes whose display size is that of one view, of the two that a frame holds. */
const SIDE_BY_SIDE = [1, 8, 9, 11]
const ONE_ABOVE_ANOTHER = [2, 3, 6, 7]
/** Codec IDs, as four-character codes. */
const CODES = new Map([
  ['V_MPEG4/ISO/AVC', 'avc1'],
  ['V_MPEGH/ISO/HEVC', 'hvc1'],
  ['V_AV1', 'av01'],
  ['V_VP8', 'vp08'],
  ['V_VP9', 'vp09'],
  ['V_MPEG4/ISO/SP', 'mp4v'],
  ['V_MPEG4/ISO/ASP', 'mp4v'],
  ['V_MPEG4/ISO/AP', 'mp4v'],
  ['V_MPEG2', 'm2v1'],
  ['V_MJPEG', 'jpeg'],
  ['V_PRORES', 'apcn'],
])
/** Codec IDs that wrap another container's description, and where its four-character code stands. */
const CODE_OFFSETS = new Map([
  ['V_MS/VFW/FOURCC', 16],
  ['V_QUICKTIME', 4],
])

/** Parses a Matroska or WebM file. `audioType` is its media type if it has only sound. */
export function* parseMatroska(file: Reader, audioType: string): Parsing<Header> {
  const segment = yield* findSegment(file)
  const outline = new Outline(file, segment)
  const entries = (yield* outline.find(Id.Tracks))?.masters(Id.TrackEntry)
  if (!entries) throw corrupt('The video has no list of tracks.')
  const ofType = (type: number) => entries.filter((entry) => entry.integer(Id.TrackType) === type)
  const audio = ofType(TrackType.Audio).length > 0
  const picture = choose(ofType(TrackType.Video).flatMap(pictureOf))
  if (!picture) throw noVideoTrack(audio ? audioType : undefined)

  const info = yield* attempt(outline.find(Id.Info))
  const tick = info?.integer(Id.TimestampScale) ?? DEFAULT_TICK_NANOSECONDS
  const duration = seconds(((info?.float(Id.Duration) ?? 0) * tick) / 1e9)
  const header: Header = { ...describeVideo(picture), duration, audio }
  // A live recording does not state its length, so nothing shows whether it was cut.
  if (Number.isFinite(segment.end)) header.walk = () => walk(file, segment)
  return header
}

/** Finds the Info and Tracks elements: before the first cluster, or where the SeekHead says. */
class Outline {
  private readonly file: Reader
  private readonly segment: ElementSpan
  private readonly found = new Map<number, Master>()
  private readonly budget: ElementBudget
  private offset: number

  constructor(file: Reader, segment: ElementSpan) {
    this.file = file
    this.segment = segment
    this.offset = segment.start
    this.budget = new ElementBudget(file)
  }

  *find(id: number): Parsing<Master | undefined> {
    const { file, segment, found } = this
    while (!found.has(id) && this.offset < segment.end) {
      const element = yield* elementAt(file, this.offset)
      if (!element) throw file.endedEarly()
      if (element.id === Id.Cluster) {
        const next = this.nextListed()
        if (next === undefined) break
        this.offset = next
        continue
      }
      const isKept =
        element.id === Id.SeekHead || element.id === Id.Info || element.id === Id.Tracks
      if (isKept && !found.has(element.id))
        found.set(element.id, yield* readMaster(file, element, this.budget))
      this.offset = endOf(element)
    }
    return found.get(id)
  }

  /** The nearest place ahead where the SeekHead lists an element that is still missing. */
  private nextListed(): number | undefined {
    const seekHead = this.found.get(Id.SeekHead)
    if (!seekHead) return undefined
    return [Id.Info, Id.Tracks]
      .filter((id) => !this.found.has(id))
      .flatMap((id) => positionsOf(seekHead, id, this.segment).slice(0, 1))
      .filter((position) => position > this.offset)
      .sort((a, b) => a - b)[0]
  }
}

function pictureOf(entry: Master): Picture[] {
  const [video] = entry.masters(Id.Video)
  if (!video) return []
  return [
    {
      width: video.integer(Id.PixelWidth) ?? 0,
      height: video.integer(Id.PixelHeight) ?? 0,
      pixelAspect: pixelAspect(video),
      orientation: orientation(video),
      enabled: entry.integer(Id.FlagEnabled) !== 0,
      transfer: video.masters(Id.Colour)[0]?.integer(Id.TransferCharacteristics),
      ...codecOf(codeOf(entry)),
    },
  ]
}

/**
 * The display size gives the shape of the cropped picture, in any unit. Chromium takes the shape of
 * a pixel from it, but then shows the whole frame, so the crop is not taken off the size.
 */
function pixelAspect(video: Master): number {
  if (video.integer(Id.DisplayUnit) === UNKNOWN_DISPLAY_UNIT) return 1
  const pixels = (id: number) => video.integer(id) ?? 0
  const width = pixels(Id.PixelWidth) - pixels(Id.PixelCropLeft) - pixels(Id.PixelCropRight)
  const height = pixels(Id.PixelHeight) - pixels(Id.PixelCropTop) - pixels(Id.PixelCropBottom)
  const stereo = video.integer(Id.StereoMode) ?? 0
  const across = (video.integer(Id.DisplayWidth) ?? width) * (SIDE_BY_SIDE.includes(stereo) ? 2 : 1)
  const down =
    (video.integer(Id.DisplayHeight) ?? height) * (ONE_ABOVE_ANOTHER.includes(stereo) ? 2 : 1)
  return ratio(across * height, down * width) ?? 1
}

/** A flat video is mirrored by a yaw of half a turn, and then turned anticlockwise by its roll. */
function orientation(video: Master): Orientation {
  const [projection] = video.masters(Id.Projection)
  if (!projection || projection.integer(Id.ProjectionType)) return 1
  const yaw = Math.abs(projection.float(Id.ProjectionPoseYaw) ?? 0)
  if (projection.float(Id.ProjectionPosePitch) || (yaw !== 0 && yaw !== 180)) return 1
  return orientationOf(-(projection.float(Id.ProjectionPoseRoll) ?? 0), yaw === 180)
}

function codeOf(entry: Master): string {
  const id = entry.bytes(Id.CodecID)?.toLatin1().split('\0', 1)[0] ?? ''
  const at = CODE_OFFSETS.get(id)
  if (at === undefined) return CODES.get(id) ?? ''
  const description = entry.bytes(Id.CodecPrivate)
  return description && description.length >= at + 4 ? description.fourcc(at) : ''
}

function* walk(file: Reader, { end }: ElementSpan): Parsing<Structure> {
  yield* requireEnd(file, end, 'its segment')
  return { end, frames: undefined }
}
