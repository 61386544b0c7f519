import type { Parts } from './parts.ts'

/** How much of a file to read: up to its size, or its whole structure. */
export type Detail = 'header' | 'full'

/** What is read besides images, for a caller who asks for it with `also`. */
export const MEDIA_KINDS = ['video', 'raw'] as const
export type MediaKind = (typeof MEDIA_KINDS)[number]

/** As in EXIF: 1 is upright, and 5 to 8 swap the sides. */
export type Orientation = 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8

export interface Dimensions {
  width: number
  height: number
}

/** Pixels an inch. */
export interface Density {
  x: number
  y: number
}

/** What a header may say besides the size. A fact that is not known is absent. */
export interface Facts {
  animated?: boolean
  alpha?: boolean
  /** A progressive JPEG, or an interlaced PNG or GIF. */
  progressive?: boolean
  /** Bits per channel; with a palette, those of its colours. */
  bitDepth?: number
  dpi?: Density
  /** Every image of an ico, cur or icns file. */
  images?: Dimensions[]
  /** What gave an SVG its size, or a raw file (`crop` or `sensor`). */
  sizedBy?: 'attributes' | 'viewBox' | 'default' | 'crop' | 'sensor'
  /** A video's length in seconds: as its headers state it, or with full detail by its samples. */
  duration?: number
  /** FFmpeg's name for a video's codec, such as `h264`. */
  codec?: string
  /** Whether a video has an audio track. */
  audio?: boolean
}

/** The answer about one image. */
export interface ImageInfo extends Facts, Parts {
  format: string
  mime: string
  /** The width as displayed, in pixels. */
  width: number
  /** The height as displayed, in pixels. */
  height: number
  /** The width before rotation. */
  storedWidth: number
  /** The height before rotation. */
  storedHeight: number
  orientation: Orientation
  /** The whole file's length in bytes. */
  size?: number
  /** With full detail: frames or pages, 1 for a still. */
  frames?: number
  /** With full detail: whether the structure is whole. Absent for formats that are not walked. */
  complete?: boolean
  /** With `complete: false`: what is wrong, and where. */
  damage?: string
  /** With full detail: bytes after the image's logical end. */
  trailingBytes?: number
  /** For a URL: where redirects led, without credentials. */
  url?: string
  /** For a URL: the origin's ETag. */
  etag?: string
}
