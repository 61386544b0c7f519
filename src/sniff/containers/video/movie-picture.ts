import type { Dimensions } from '../../info.ts'
import { statedTransfer } from './codec-configuration.ts'
import type { SampleEntry } from './movie-sample-entry.ts'
import { IDENTITY, type Matrix, type Track, type TrackHeader } from './movie-tracks.ts'
import { codecOf, orientationOf, type Picture, ratio } from './video.ts'

/** H.263 fixes the shape of a pixel for its five standard picture formats. */
const H263_SIZES = ['128x96', '176x144', '352x288', '704x576', '1408x1152']
const H263_PIXEL_ASPECT = 12 / 11

/** How a video track is shown. Nothing for a track of another kind. */
export function pictureOf({ handler, header, entry }: Track, movie: Matrix): Picture | undefined {
  if (handler !== 'vide' || !entry) return undefined
  const [a, b, c, d] = multiply(header?.matrix ?? IDENTITY, movie)
  const isMirrored = a * d < b * c
  // Mirroring comes first, and reverses the x axis.
  const angle = isMirrored ? Math.atan2(-b, -a) : Math.atan2(b, a)
  const stretch = ratio(Math.hypot(a, b), Math.hypot(c, d)) ?? 1
  const byMatrix = Math.abs(stretch - 1) > 0.01 ? stretch : undefined
  const { width, height } = frameSize(entry, header)
  return {
    width,
    height,
    pixelAspect:
      entry.pixelAspect ?? byMatrix ?? aspectOfHeader(entry, header) ?? aspectOfCodec(entry),
    orientation: orientationOf((angle * 180) / Math.PI, isMirrored),
    enabled: header?.enabled ?? true,
    transfer: statedTransfer(entry.transfer) ?? entry.frame?.transfer,
    ...codecOf(entry.code),
  }
}

function multiply([a, b, c, d]: Matrix, [e, f, g, h]: Matrix): Matrix {
  return [a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h]
}

function frameSize(entry: SampleEntry, header: TrackHeader | undefined): Dimensions {
  const frame = { width: entry.frame?.width ?? 0, height: entry.frame?.height ?? 0 }
  if (frame.width <= 0 || frame.height <= 0) {
    return entry.width > 0 && entry.height > 0 ? entry : (header ?? entry)
  }
  // H.264 is coded in blocks of 16 pixels, and the container may crop the last of them.
  const crops = (stated: number, coded: number) =>
    stated <= coded && Math.ceil(stated / 16) === Math.ceil(coded / 16)
  const isCropped = crops(entry.width, frame.width) && crops(entry.height, frame.height)
  return isCropped && codecOf(entry.code).codec === 'h264' ? entry : frame
}

/** A track header whose size differs from the samples' asks for them to be stretched to its shape. */
function aspectOfHeader(entry: SampleEntry, header: TrackHeader | undefined): number | undefined {
  if (!header || (header.width === entry.width && header.height === entry.height)) return undefined
  return ratio(header.width * entry.height, header.height * entry.width)
}

/** What the codec's own data says, for when the container is silent. */
function aspectOfCodec({ code, width, height, frame }: SampleEntry): number {
  const isStandardH263 = codecOf(code).codec === 'h263' && H263_SIZES.includes(`${width}x${height}`)
  return isStandardH263 ? H263_PIXEL_ASPECT : (frame?.pixelAspect ?? 1)
}
