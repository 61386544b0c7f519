import type { Bytes } from '../../bytes.ts'
import { unlessDamaged } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { parseCount } from '../../text/words.ts'
import { Marker, MPF_ID, type Segment, XMP_ID } from './segments.ts'

const MP_ENTRY_TAG = 0xb002
const FIELD_BYTES = 12
const MP_ENTRY_BYTES = 16
const MP_TYPE_MASK = 0xffffff
const ITEM_MIME = property('Mime')
const ITEM_LENGTH = property('Length')
const HAS_VIDEO = property('(?:MicroVideo|MotionPhoto)')
/** It counts back from the file's end, where the video ends. */
const VIDEO_LENGTH = property('MicroVideoOffset')

/** A picture that follows the primary image. A field is 0 if the file does not give it. */
export interface Picture {
  offset: number
  length: number
}

export interface IndexedPicture extends Picture {
  /** What it is for, such as a preview or a gain map. */
  type: number
}

/** What a JPEG says will follow its end: previews, gain maps, depth maps and a video. */
export class DeclaredParts {
  /** The video's length, or 0 if only its presence is declared. */
  videoLength: number | undefined
  private fromMpf: Picture[] = []
  private fromXmp: Picture[] = []

  get pictures(): Picture[] {
    return [...this.fromMpf, ...this.fromXmp.slice(this.fromMpf.length)]
  }

  /** Looks into a segment that stands before the first scan. The segment can be read again. */
  *note(file: Reader, { marker, start, end }: Segment): Parsing<void> {
    if (marker !== Marker.APP1 && marker !== Marker.APP2) return
    const id = marker === Marker.APP1 ? XMP_ID : MPF_ID
    if (!(yield* file.peek(start, Math.min(id.length, end - start))).has(id)) return
    const body = (yield* file.peek(start, end - start)).slice(id.length)
    if (id === XMP_ID) this.noteXmp(body.toLatin1())
    else this.fromMpf = unlessDamaged(() => parseMpIndex(body, start + id.length)) ?? []
  }

  /** Google's container directory, and the motion photo properties that came before it. */
  private noteXmp(xmp: string): void {
    // The first item is the JPEG itself.
    const [, ...items] = xmp.split(/<\w+:li\b/).filter((item) => ITEM_MIME.test(item))
    const lengthsOf = (type: string) =>
      items
        .filter((item) => ITEM_MIME.exec(item)?.[1]?.startsWith(type))
        .map((item) => countIn(item, ITEM_LENGTH))
    if (items.length > 0) {
      this.fromXmp = lengthsOf('image/jpeg').map((length) => ({ offset: 0, length }))
      this.videoLength = lengthsOf('video/')[0]
    }
    if (HAS_VIDEO.exec(xmp)?.[1] === '1') this.videoLength ||= countIn(xmp, VIDEO_LENGTH)
  }
}

/** Matches an XMP property's value under any prefix, as an attribute or an element. */
function property(name: string): RegExp {
  return new RegExp(`:${name}\\s*(?:=\\s*["']|>)\\s*([\\w/]+)`)
}

function countIn(xml: string, pattern: RegExp): number {
  return parseCount(pattern.exec(xml)?.[1]) ?? 0
}

/** The pictures after the first in an MP Index IFD (CIPA DC-007, 5.2.3), whose header is at `base`. */
export function parseMpIndex(tiff: Bytes, base: number): IndexedPicture[] {
  const littleEndian = tiff.has('II')
  const uint = (at: number, size = 4) => tiff.uint(at, size, littleEndian)
  const fieldsAt = uint(4) + 2
  const pictures: IndexedPicture[] = []
  for (let i = 0; i < uint(fieldsAt - 2, 2); i++) {
    const field = fieldsAt + i * FIELD_BYTES
    if (uint(field, 2) !== MP_ENTRY_TAG) continue
    for (let at = MP_ENTRY_BYTES; at < uint(field + 4); at += MP_ENTRY_BYTES) {
      const entry = uint(field + 8) + at
      pictures.push({
        type: uint(entry) & MP_TYPE_MASK,
        length: uint(entry + 4),
        offset: base + uint(entry + 8),
      })
    }
    break
  }
  return pictures
}
