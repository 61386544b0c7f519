import type { Transform } from 'node:stream'
import zlib from 'node:zlib'

const OPTIONS = { chunkSize: 64 * 1024 }

/** The HTTP content codings that we undo. Each decoder is made once the body's first byte is known. */
export const DECODERS = new Map<string, (firstByte: number) => Transform>([
  ['gzip', () => zlib.createGunzip(OPTIONS)],
  ['x-gzip', () => zlib.createGunzip(OPTIONS)],
  ['br', () => zlib.createBrotliDecompress(OPTIONS)],
  // "deflate" should have a zlib header (method 8), but some send the raw stream.
  [
    'deflate',
    (first) => ((first & 0x0f) === 8 ? zlib.createInflate : zlib.createInflateRaw)(OPTIONS),
  ],
])
