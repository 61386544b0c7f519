import { types } from 'node:util'
import type { ImageInfo, SniffOptions } from '../sniff/info.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { readOptionsOf, wrongArgument } from './arguments.ts'

/**
 * Reads an image from a Node or web stream, in flat memory. Once there is an answer or an error the
 * stream is destroyed or cancelled, so `size` is there only if the stream's end had to be reached.
 * A chunk must not be written to after it has been handed over.
 *
 * @throws {ImgpeekError} When the bytes give no answer. The stream's own errors pass through.
 * @example
 * const response = await fetch('https://images.example/photo.jpg')
 * const { width, height } = await sniffStream(response.body)
 */
export async function sniffStream(
  stream: AsyncIterable<Uint8Array>,
  options?: SniffOptions,
): Promise<ImageInfo> {
  if (typeof stream?.[Symbol.asyncIterator] !== 'function') {
    throw wrongArgument('sniffStream takes a stream or another async iterable', stream)
  }
  const sniffer = new Sniffer(readOptionsOf(options))
  let offset = 0
  for await (const chunk of stream) {
    if (!types.isUint8Array(chunk)) throw wrongArgument('The stream must give bytes', chunk)
    const info = sniffer.push(offset, chunk)
    if (info) return info
    offset += chunk.length
  }
  return sniffer.end(offset)
}
