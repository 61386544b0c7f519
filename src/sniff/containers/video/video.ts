import type { ImgpeekError } from '../../../base/errors.ts'
import { unsupported } from '../../failures.ts'
import type { Header } from '../../format.ts'
import type { Dimensions, Orientation } from '../../info.ts'
import { ready } from '../../parsing.ts'
import { HDR_TRANSFERS } from '../../parts.ts'

// What the video containers share: which track is shown, at what size, and its codec's name.

export const MAX_TRACKS = 256
/** Samples outlast an honest header a little, because encoders pad sound and reorder frames. */
const PADDING_SECONDS = 0.25

/** A video track, whichever container described it. */
export interface Picture extends Dimensions {
  /** A pixel's width divided by its height. */
  pixelAspect: number
  orientation: Orientation
  /** FFmpeg's name for it, if it is one that we name. */
  codec: string | undefined
  /** Whether its codec is one for still images, as that of cover art and chapter pictures is. */
  hasStillCodec: boolean
  enabled: boolean
  /** The transfer characteristics, by the numbers of ITU-T H.273. */
  transfer: number | undefined
}

/** By four-character code: those of the MP4 registry, of QuickTime, and of AVI within Matroska. */
const CODECS: [code: RegExp, name: string][] = [
  [/^(avc[1-4]|dva[1v]|ai[15][2356pq]|aivx|avin|xalg|avlg|[hx]264)$/i, 'h264'],
  [/^(hvc1|hev1|dvh[1e]|hevc|h265)$/i, 'hevc'],
  [/^(av01|dav1)$/i, 'av1'],
  [/^vp(08|80)$/i, 'vp8'],
  [/^vp(09|90)$/i, 'vp9'],
  [/^(mp4v|divx|dx50|xvid|fmp4|3iv2)$/i, 'mpeg4'],
  [/^[sh]263$/i, 'h263'],
  [/^(jpeg|mjp[ag]|avdj|dmb1)$/i, 'mjpeg'],
  [/^(m2v1|mp2v|mpg2|avmp|hdv.|xd[v5h].|mx[345][np])$/i, 'mpeg2video'],
  [/^ap(c[hnso]|4[hx])$/i, 'prores'],
]
/** The values that an answer's `codec` may have. */
export const CODEC_NAMES: readonly string[] = CODECS.map(([, name]) => name)
const STILL_CODE = /^(jpeg|mjpg|png |mpng|gif |tiff|wrle)$/i

/** By quarter turns clockwise; then the same, for a picture that was first mirrored left to right. */
const ORIENTATIONS: readonly Orientation[] = [1, 6, 3, 8, 2, 7, 4, 5]

export function codecOf(code: string): Pick<Picture, 'codec' | 'hasStillCodec'> {
  const codec = CODECS.find(([pattern]) => pattern.test(code))?.[1]
  return { codec, hasStillCodec: STILL_CODE.test(code) }
}

/** Browsers turn a video by right angles only, and ignore any other. */
export function orientationOf(degreesClockwise: number, isMirrored: boolean): Orientation {
  const turns = Math.round(degreesClockwise) / 90
  if (!Number.isInteger(turns)) return 1
  return ORIENTATIONS[(turns & 3) + (isMirrored ? 4 : 0)] as Orientation
}

/** Whether no later track could be preferred to this one. */
export function isFirstChoice({ enabled, hasStillCodec }: Picture): boolean {
  return enabled && !hasStillCodec
}

/** The track that a player shows. Some writers mark every track as disabled. */
export function choose<T extends Picture>(pictures: readonly T[]): T | undefined {
  return pictures.find(isFirstChoice) ?? pictures.find(({ enabled }) => enabled) ?? pictures[0]
}

/** As browsers do, this makes pixels square by enlarging one side and never by shrinking one. */
export function describeVideo(picture: Picture): Header {
  const { width, height, pixelAspect, orientation, codec, transfer = 0 } = picture
  return {
    width: Math.round(pixelAspect > 1 ? width * pixelAspect : width),
    height: Math.round(pixelAspect < 1 ? height / pixelAspect : height),
    orientation,
    codec,
    readColor: () => ready({ hdr: HDR_TRANSFERS[transfer] }),
  }
}

/** Nothing if either term is missing or 0, which is how writers say that they do not know. */
export function ratio(numerator = 0, denominator = 0): number | undefined {
  return numerator > 0 && denominator > 0 ? numerator / denominator : undefined
}

/** To the microsecond. Nothing for 0, which is what a live recording states. */
export function seconds(duration: number): number | undefined {
  const microseconds = Math.round(duration * 1e6)
  return microseconds > 0 && Number.isFinite(microseconds) ? microseconds / 1e6 : undefined
}

/** When a track starts and ends, in seconds. A piece of a live stream does not start at 0. */
export interface Span {
  start: number
  end: number
}

/** From the first start to the last end, or 0 if there are no spans. */
export function lengthOfSpans(spans: readonly Span[]): number {
  const start = spans.reduce((least, span) => Math.min(least, span.start), Number.POSITIVE_INFINITY)
  return spans.reduce((most, { end }) => Math.max(most, end - start), 0)
}

/** The seconds that a header states, unless it states none or the tracks are clearly longer. */
export function correctedDuration(stated: number, ofTracks: number): number {
  return stated > 0 && ofTracks <= stated + PADDING_SECONDS ? stated : ofTracks
}

/** The refusal of a file with no video track. `audioType` is its media type if it has sound. */
export function noVideoTrack(audioType: string | undefined): ImgpeekError {
  return audioType
    ? unsupported('The file holds audio, but no video track.', audioType)
    : unsupported('The file holds no video track.')
}
