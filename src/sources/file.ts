import type { PathLike } from 'node:fs'
import { type FileHandle, open } from 'node:fs/promises'
import type { ImageInfo } from '../sniff/info.ts'
import type { ReadOptions } from '../sniff/read-options.ts'
import { sniffSlices } from './slices.ts'
import { StreamSniffer, sniffChunks } from './stream.ts'

/** What a pipe holds on Linux. */
const CHUNK_BYTES = 64 * 1024

/** Reads an image from a file. A pipe or a device is read in order, by a `StreamSniffer`. */
export async function sniffFile(
  path: PathLike,
  read?: ReadOptions,
  countUpTo?: number,
): Promise<ImageInfo> {
  const handle = await open(path)
  try {
    const stats = await handle.stat()
    // Files such as those in /proc have content, although their size is given as 0.
    if (!stats.isFile() || stats.size === 0) {
      return await sniffChunks(chunksOf(handle), new StreamSniffer(read, countUpTo))
    }
    const slice = (offset: number, length: number) => readAt(handle, offset, length)
    return await sniffSlices({ size: stats.size, slice }, read)
  } finally {
    await handle.close()
  }
}

/** A read stream would read ahead, and on a stalled pipe that pending read would block `close`. */
async function* chunksOf(handle: FileHandle): AsyncGenerator<Uint8Array> {
  for (;;) {
    const chunk = await readAt(handle, null, CHUNK_BYTES)
    if (chunk.length === 0) return
    yield chunk
  }
}

async function readAt(handle: FileHandle, offset: number | null, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await handle.read(Buffer.allocUnsafe(length), 0, length, offset)
  return buffer.subarray(0, bytesRead)
}
