/** What `include` may ask for. Each adds the field of its name. */
export const PARTS = ['metadata', 'location', 'color', 'tags'] as const

export type Part = (typeof PARTS)[number]

/** What the sniffer can be asked to look for: the parts, and the question of `noLocation`. */
export const TOPICS = [...PARTS, 'hasLocation'] as const

export type Topic = (typeof TOPICS)[number]

/** What the file says about its making and its rights, reconciled from all its blocks. */
export interface Metadata {
  make?: string
  model?: string
  lens?: string
  software?: string
  /** Local time to the second, with an offset only if the file has one. A date alone stays a date. */
  takenAt?: string
  /** In seconds. */
  exposureTime?: number
  fNumber?: number
  iso?: number
  /** In millimetres. */
  focalLength?: number
  title?: string
  headline?: string
  description?: string
  altText?: string
  creators?: string[]
  copyright?: string
  credit?: string
  keywords?: string[]
  rating?: number
  digitalSourceType?: string
  /** A C2PA manifest is embedded. It is not verified. */
  contentCredentials?: true
}

/** Degrees north and east, and metres above sea level. */
export interface Location {
  latitude: number
  longitude: number
  altitude?: number
}

export interface Color {
  model?: 'rgb' | 'gray' | 'cmyk' | 'lab'
  /** The ICC profile's description. */
  profile?: string
  hdr?: 'pq' | 'hlg'
  gainMap?: true
}

export type TagValue = string | number | boolean | TagValue[] | { [name: string]: TagValue }

/** What each kind of block says, unreconciled. */
export type Tags = Partial<Record<'exif' | 'iptc' | 'xmp' | 'text', Record<string, TagValue>>>

/** The fields that `include` adds. One that would be empty is absent. */
export interface Parts {
  metadata?: Metadata
  location?: Location
  color?: Color
  tags?: Tags
  /** The parts asked for that may be incomplete. */
  unread?: Part[]
  /**
   * For the rule `noLocation`, which removes it: absent when that is not known.
   * @internal
   */
  hasLocation?: boolean
}

/** By transfer characteristics (ITU-T H.273). */
export const HDR_TRANSFERS: Record<number, Color['hdr']> = { 16: 'pq', 18: 'hlg' }
