import { corrupt } from '../../failures.ts'
import type { Header } from '../../format.ts'
import type { Detail, Orientation } from '../../info.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { readCodedFrame, statedTransfer } from './codec-configuration.ts'
import { Id, type Master, TrackType } from './ebml.ts'
import type { BlockTimes } from './matroska-clusters.ts'
import { SegmentReader } from './matroska-segment.ts'
import {
  choose,
  codecOf,
  correctedDuration,
  describeVideo,
  lengthOfSpans,
  noVideoTrack,
  orientationOf,
  type Picture,
  ratio,
  type Span,
  seconds,
} from './video.ts'

const DEFAULT_TICK_NANOSECONDS = 1e6
/** A longer interval before the last block is a pause, and does not tell how long that block lasts. */
const MAX_GUESSED_BLOCK_SECONDS = 0.2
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
/** By codec: the box in which an MP4 holds the same bytes as CodecPrivate. */
const CONFIGURATION_BOXES: Record<string, string> = { h264: 'avcC', hevc: 'hvcC', av1: 'av1C' }

/** Parses a Matroska or WebM file. `audioType` is its media type if it has only sound. */
export function* parseMatroska(file: Reader, detail: Detail, audioType: string): Parsing<Header> {
  const segment = yield* SegmentReader.open(file, detail)
  const entries = (yield* segment.findTracks())?.masters(Id.TrackEntry)
  if (!entries) throw corrupt('The video has no list of tracks.')
  const ofType = (type: number) => entries.filter((entry) => entry.integer(Id.TrackType) === type)
  const [videoTracks, audioTracks] = [ofType(TrackType.Video), ofType(TrackType.Audio)]
  const audio = audioTracks.length > 0
  const picture = choose(videoTracks.flatMap(pictureOf))
  if (!picture) throw noVideoTrack(audio ? audioType : undefined)
  picture.transfer ??= transferOfCodec(picture)

  const info = yield* segment.findInfo()
  const tick = (info?.integer(Id.TimestampScale) || DEFAULT_TICK_NANOSECONDS) / 1e9
  const duration = seconds((info?.float(Id.Duration) ?? 0) * tick)
  return {
    ...describeVideo(picture),
    duration,
    audio,
    *measureDuration() {
      const times = yield* segment.readBlocks()
      const spans = [...videoTracks, ...audioTracks].flatMap((track) => {
        const blocks = times.get(track.integer(Id.TrackNumber) ?? 0)
        return blocks ? spanOf(track, blocks, tick) : []
      })
      return seconds(correctedDuration(duration ?? 0, lengthOfSpans(spans)))
    },
    *walk() {
      return { end: yield* segment.requireWhole(), frames: undefined }
    },
  }
}

/** `tick` is in seconds. */
function spanOf(track: Master, blocks: BlockTimes, tick: number): Span {
  const lastDuration =
    (blocks.lastDuration ?? 0) * tick ||
    (track.integer(Id.DefaultDuration) ?? 0) / 1e9 ||
    Math.min(blocks.lastInterval * tick, MAX_GUESSED_BLOCK_SECONDS)
  return { start: blocks.first * tick, end: blocks.last * tick + lastDuration }
}

interface TrackPicture extends Picture {
  entry: Master
}

function pictureOf(entry: Master): TrackPicture[] {
  const [video] = entry.masters(Id.Video)
  if (!video) return []
  return [
    {
      width: video.integer(Id.PixelWidth) ?? 0,
      height: video.integer(Id.PixelHeight) ?? 0,
      pixelAspect: pixelAspect(video),
      orientation: orientation(video),
      enabled: entry.integer(Id.FlagEnabled) !== 0,
      transfer: statedTransfer(video.masters(Id.Colour)[0]?.integer(Id.TransferCharacteristics)),
      entry,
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

function transferOfCodec({ entry, codec = '' }: TrackPicture): number | undefined {
  const configuration = entry.bytes(Id.CodecPrivate)
  return configuration && readCodedFrame(CONFIGURATION_BOXES[codec] ?? '', configuration)?.transfer
}
