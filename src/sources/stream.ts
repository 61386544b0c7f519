import type { ImageInfo } from '../sniff/info.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { isBytes, wrongArgument } from './arguments.ts'

/**
 * Reads an image from a stream, and releases the stream. After the answer it reads on only to learn
 * the `size`, and only through the first `countUpTo` bytes.
 */
export async function sniffStream(
  stream: AsyncIterable<Uint8Array>,
  read?: ReadOptions,
  countUpTo = 0,
): Promise<ImageInfo> {
  const sniffer = new Sniffer(read)
  let info: ImageInfo | undefined
  let offset = 0
  for await (const chunk of stream) {
    if (!isBytes(chunk)) throw wrongArgument('The stream must give bytes', chunk)
    info ??= sniffer.push(offset, chunk)
    offset += chunk.length
    if (info && offset > countUpTo) return info
  }
  return info ? { ...info, size: offset } : sniffer.end(offset)
}

/** A web stream's chunks, through its reader: Safari's streams are not async iterable. */
export async function* chunksOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader()
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value
  } finally {
    // Cancelling one branch of a tee settles only once the other is done, so it is not awaited.
    reader.cancel().catch(() => {})
    reader.releaseLock()
  }
}
