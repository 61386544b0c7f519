/** What `#codecs` is in Node. Everywhere else it is `portable.ts`. */
import { brotliDecompressSync, constants, gunzipSync, inflateSync } from 'node:zlib'

export { crc32 } from 'node:zlib'

/** One character a byte. */
export function latin1(data: Uint8Array, start: number, end: number): string {
  const buffer = Buffer.isBuffer(data)
    ? data
    : Buffer.from(data.buffer, data.byteOffset, data.length)
  return buffer.toString('latin1', start, end)
}

/** The content of a zlib stream. Nothing if it is cut, damaged or over `maxBytes`. */
export function inflate(input: Uint8Array, maxBytes: number): Uint8Array | undefined {
  try {
    return inflateSync(input, { maxOutputLength: maxBytes })
  } catch {
    return undefined
  }
}

/** The content of a Brotli stream. Nothing if it is cut, damaged or over `maxBytes`. */
export function unbrotli(input: Uint8Array, maxBytes: number): Uint8Array | undefined {
  try {
    return brotliDecompressSync(input, { maxOutputLength: maxBytes })
  } catch {
    return undefined
  }
}

/** As much content as the start of a gzip file holds. */
export function gunzipStart(
  input: Uint8Array,
  maxBytes: number,
): Uint8Array | 'damaged' | 'too large' {
  try {
    return gunzipSync(input, { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: maxBytes })
  } catch (error) {
    return (error as { code?: string }).code === 'ERR_BUFFER_TOO_LARGE' ? 'too large' : 'damaged'
  }
}
