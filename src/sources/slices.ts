import type { ImageInfo } from '../sniff/info.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { HEAD_BYTES } from '../sniff/window.ts'
import { endPaced, pushPaced } from './paced.ts'

const MAX_SLICE_BYTES = 256 * 1024

/** A file of known length that can be read anywhere. */
export interface Sliceable {
  readonly size: number
  /** Up to `length` bytes; none if the file has shrunk. */
  slice(offset: number, length: number): Promise<Uint8Array>
  /** Told how much memory the sniffer holds while it waits for the next slice. */
  noteHeld?(bytes: number): void
}

/** Reads an image by slices, seeking past what it does not need. */
export async function sniffSlices(file: Sliceable, read?: ReadOptions): Promise<ImageInfo> {
  const sniffer = new Sniffer(read)
  sniffer.expectSeekable(file.size)
  for (let offset = 0, length = HEAD_BYTES; ; ) {
    const slice = await file.slice(offset, Math.min(length, file.size - offset))
    if (slice.length === 0) return endPaced(sniffer, offset)
    const info = await pushPaced(sniffer, offset, slice)
    if (info) return info
    file.noteHeld?.(sniffer.heldBytes)

    // Slices grow while they follow on from each other, and start small again after a seek.
    const followsOn = sniffer.nextOffset === offset + slice.length
    offset = sniffer.nextOffset
    length = followsOn ? Math.min(2 * slice.length + HEAD_BYTES, MAX_SLICE_BYTES) : HEAD_BYTES
  }
}
