import { type FileHandle, open } from 'node:fs/promises'
import type { ImageInfo, SniffOptions } from '../sniff/info.ts'
import { Sniffer } from '../sniff/sniffer.ts'
import { HEAD_BYTES } from '../sniff/window.ts'
import { readOptionsOf, wrongArgument } from './arguments.ts'

const MAX_READ_BYTES = 256 * 1024

/**
 * Reads an image from a file, seeking past what it does not need. A pipe or a device is read in
 * order, and then `size` is there only if its end had to be reached.
 *
 * @throws {ImgpeekError} When the bytes give no answer. File system errors pass through.
 * @example
 * const { complete, frames } = await sniffFile('upload.gif', { detail: 'full' })
 */
export async function sniffFile(path: string | URL, options?: SniffOptions): Promise<ImageInfo> {
  if (typeof path !== 'string' && !(path instanceof URL)) {
    throw wrongArgument('sniffFile takes a path or a file: URL', path)
  }
  const sniffer = new Sniffer(readOptionsOf(options))
  const handle = await open(path)
  try {
    return await feed(sniffer, handle)
  } finally {
    await handle.close()
  }
}

async function feed(sniffer: Sniffer, handle: FileHandle): Promise<ImageInfo> {
  const stats = await handle.stat()
  // Files that the kernel makes up as they are read claim to be empty.
  const seekable = stats.isFile() && stats.size > 0
  if (seekable) sniffer.expectSize(stats.size)

  let offset = 0
  let length = HEAD_BYTES
  for (;;) {
    const buffer = Buffer.allocUnsafe(seekable ? Math.min(length, stats.size - offset) : length)
    const { bytesRead } = await handle.read(buffer, 0, buffer.length, seekable ? offset : null)
    if (bytesRead === 0) return sniffer.end(offset)
    const info = sniffer.push(offset, buffer.subarray(0, bytesRead))
    if (info) return info

    // Reads grow while they follow on from each other, and start small again after a seek.
    const end = offset + bytesRead
    offset = seekable ? sniffer.nextOffset : end
    length = offset > end ? HEAD_BYTES : Math.min(2 * bytesRead + HEAD_BYTES, MAX_READ_BYTES)
  }
}
