import type { Bytes } from '../bytes.ts'
import { placingCut } from '../damage.ts'
import { corrupt, ignoreDamage } from '../failures.ts'
import type { Format, Header, Structure } from '../format.ts'
import { isText, SAMPLE_BYTES } from '../lookalike.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { HEAD_BYTES } from '../window.ts'

const EXTENSION_INTRODUCER = 0x21
const IMAGE_SEPARATOR = 0x2c
const TRAILER = 0x3b
const GRAPHIC_CONTROL_LABEL = 0xf9
const INTERLACE_FLAG = 0x40
/** Not in the specification, but some encoders end a block twice and decoders put up with it. */
const STRAY_TERMINATOR = 0x00

/** The screen descriptor's flags follow its size. */
export const SIZE_END = 10
const ASPECT_RATIO_AT = 12
export const SCREEN_DESCRIPTOR_END = 13
const IMAGE_DESCRIPTOR_BYTES = 10
const NO_LIMIT = Number.POSITIVE_INFINITY

/** GIF87a and GIF89a. */
export const gif: Format = {
  id: 'gif',
  mime: 'image/gif',
  extensions: ['gif'],
  signatures: ['GIF89a', 'GIF87a'],
  *parse(file: Reader): Parsing<Header | undefined> {
    const screen = yield* file.peek(0, SCREEN_DESCRIPTOR_END)
    if (screen.length < SIZE_END) throw file.endedEarly()
    // The pixel aspect ratio is 0 in nearly every GIF, and never in text that starts like one.
    const isOdd = screen.length === SCREEN_DESCRIPTOR_END && screen.u8(ASPECT_RATIO_AT) !== 0
    if (isOdd && isText(yield* file.glance(0, SAMPLE_BYTES))) return undefined

    const header: Header = {
      width: screen.u16le(6),
      height: screen.u16le(8),
      bitDepth: 8,
      colorModel: 'rgb',
    }
    const flags = screen.length > SIZE_END ? screen.u8(SIZE_END) : 0
    const blocks = new Blocks(file, SCREEN_DESCRIPTOR_END + colourTableBytes(flags))
    header.walk = () => placingCut(file, walk(blocks), () => blocks.place)

    try {
      const first = yield* blocks.nextImage(NO_LIMIT)
      if (!first) return header
      header.width = Math.max(header.width, first.u16le(1) + first.u16le(5))
      header.height = Math.max(header.height, first.u16le(3) + first.u16le(7))
      header.alpha = blocks.transparent
      header.progressive = (first.u8(9) & INTERLACE_FLAG) !== 0
      if (yield* blocks.nextImage(HEAD_BYTES)) header.animated = true
      else if (blocks.ended) header.animated = false
    } catch (error) {
      ignoreDamage(error)
      if (header.width === 0 || header.height === 0) throw error
    }
    return header
  },
}

export function colourTableBytes(flags: number): number {
  return flags & 0x80 ? 3 << ((flags & 7) + 1) : 0
}

/** An image's descriptor, its colour table, and one byte for the LZW minimum code size. */
export function bytesBeforePixels(descriptor: Bytes): number {
  return IMAGE_DESCRIPTOR_BYTES + colourTableBytes(descriptor.u8(9)) + 1
}

function* walk(blocks: Blocks): Parsing<Structure> {
  while (!blocks.ended) yield* blocks.nextImage(NO_LIMIT)
  if (blocks.images === 0) throw corrupt(`The GIF ends at byte ${blocks.offset} without an image.`)
  return { end: blocks.offset, frames: blocks.images }
}

/** A cursor over a GIF's blocks. It can stop anywhere and carry on later. */
class Blocks {
  offset: number
  images = 0
  /** Whether the last graphic control extension named a transparent colour. */
  transparent = false
  ended = false
  private inSubBlocks = false
  private inImage = false
  private readonly file: Reader

  constructor(file: Reader, offset: number) {
    this.file = file
    this.offset = offset
  }

  get place(): string {
    if (this.images === 0) return 'before its first frame'
    return this.inImage && this.inSubBlocks
      ? `inside frame ${this.images}`
      : `after frame ${this.images} and before the GIF trailer`
  }

  /** The next image descriptor. Nothing at the trailer, or if it would take bytes past `limit`. */
  *nextImage(limit: number): Parsing<Bytes | undefined> {
    const { file } = this
    while (this.offset + IMAGE_DESCRIPTOR_BYTES <= limit) {
      if (this.inSubBlocks) {
        this.skipSubBlocks(yield* file.scan(this.offset, 1, limit - this.offset))
        continue
      }
      const introducer = (yield* file.read(this.offset, 1)).u8(0)
      if (introducer === IMAGE_SEPARATOR) {
        return this.enterImage(yield* file.read(this.offset, IMAGE_DESCRIPTOR_BYTES))
      }
      if (introducer === EXTENSION_INTRODUCER) {
        this.enterExtension(yield* file.read(this.offset, 4))
        continue
      }
      if (introducer !== TRAILER && introducer !== STRAY_TERMINATOR) {
        throw corrupt(`The GIF has a block of no known kind at byte ${this.offset}.`)
      }
      this.offset++
      this.ended = introducer === TRAILER
      if (this.ended) break
    }
    return undefined
  }

  private enterImage(descriptor: Bytes): Bytes {
    this.offset += bytesBeforePixels(descriptor)
    this.inSubBlocks = true
    this.inImage = true
    this.images++
    return descriptor
  }

  private enterExtension(lead: Bytes): void {
    if (lead.u8(1) === GRAPHIC_CONTROL_LABEL) this.transparent = (lead.u8(3) & 1) === 1
    this.offset += 2
    this.inImage = false
    this.inSubBlocks = true
  }

  private skipSubBlocks(bytes: Bytes): void {
    if (bytes.length === 0) throw this.file.endedEarly()
    let at = 0
    while (this.inSubBlocks && at < bytes.length) {
      const blockSize = bytes.u8(at)
      this.inSubBlocks = blockSize > 0
      at += 1 + blockSize
    }
    this.offset += at
  }
}
