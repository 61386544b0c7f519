import { bytes, type Part, type Size, u16be, zeros } from './bytes.ts'
import { exif } from './tiff.ts'

const MAX_SEGMENT_BYTES = 0xffff + 2

export const SOI = '\xff\xd8'
export const EOI = '\xff\xd9'

export function segment(marker: number, ...parts: Part[]): Buffer {
  const body = bytes(parts)
  return bytes(0xff, marker, u16be(body.length + 2), body)
}

export function exifSegment(block: Part): Buffer {
  return segment(0xe1, 'Exif\0\0', block)
}

export function frameHeader({ width, height }: Size, marker = 0xc0): Buffer {
  return segment(marker, 8, u16be(height, width), [1, 1, 0x11, 0])
}

export function scan(data: Part = 0x55): Buffer {
  return bytes(segment(0xda, [1, 1, 0, 0, 63, 0]), data)
}

interface JpegOptions extends Size {
  orientation?: number
  /** About this many bytes of APP2 segments go before the frame header. */
  metadataBytes?: number
  /** The length of the scan data. */
  bodyBytes?: number
}

/** A JPEG whose structure is whole, though its scan data is only filling. */
export function jpeg(options: JpegOptions): Buffer {
  const { orientation, metadataBytes = 0, bodyBytes = 16 } = options
  const metadata: Buffer[] = orientation === undefined ? [] : [exifSegment(exif(orientation))]
  for (let left = metadataBytes; left > 0; left -= MAX_SEGMENT_BYTES) {
    metadata.push(segment(0xe2, zeros(Math.max(0, Math.min(left, MAX_SEGMENT_BYTES) - 4))))
  }
  return bytes(SOI, metadata, frameHeader(options), scan(Buffer.alloc(bodyBytes, 0x55)), EOI)
}
