import type { ImageInfo } from '../sniff/info.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { Sniffer } from '../sniff/sniffer.ts'

/** Reads an image that is in memory. */
export function sniff(data: Uint8Array, read?: ReadOptions): ImageInfo {
  const sniffer = new Sniffer(read)
  sniffer.expectSeekable(data.length)
  return sniffer.push(0, data) ?? sniffer.end(data.length)
}
