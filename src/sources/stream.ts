import { ImgpeekError } from '../base/errors.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { isBytes, wrongArgument } from './arguments.ts'

/**
 * Takes a file's chunks in order. To learn the file's `size`, it holds back its answer until the
 * file ends, or until more than `countUpTo` bytes have passed.
 */
export class StreamSniffer {
  private readonly sniffer: Sniffer
  private readonly countUpTo: number
  private info: ImageInfo | undefined
  private offset = 0

  constructor(read?: ReadOptions, countUpTo = 0) {
    this.sniffer = new Sniffer(read)
    this.countUpTo = countUpTo
  }

  /** Gives the answer once no more chunks are needed. */
  push(chunk: unknown): ImageInfo | undefined {
    if (!isBytes(chunk)) throw wrongArgument('The stream must give bytes', chunk)
    this.info ??= this.sniffer.push(this.offset, chunk)
    this.offset += chunk.length
    return this.offset > this.countUpTo ? this.info : undefined
  }

  end(): ImageInfo {
    return this.info ? { ...this.info, size: this.offset } : this.sniffer.end(this.offset)
  }
}

/** Reads an image from an async iterable, and closes it. */
export async function sniffChunks(
  chunks: AsyncIterable<unknown>,
  sniffer: StreamSniffer,
): Promise<ImageInfo> {
  for await (const chunk of chunks) {
    const info = sniffer.push(chunk)
    if (info) return info
  }
  return sniffer.end()
}

/** A web stream's chunks, through its reader: Safari's streams are not async iterable. */
export async function* chunksOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  if (stream.locked) {
    const message =
      'The stream already has a reader. Call tee() first, and pass one of its branches.'
    throw new ImgpeekError('invalid_request', message)
  }
  const reader = stream.getReader()
  try {
    for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value
  } finally {
    // Cancelling one branch of a tee settles only once the other is done, so it is not awaited.
    reader.cancel().catch(() => {})
    reader.releaseLock()
  }
}
