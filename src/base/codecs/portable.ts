/** What `#codecs` is outside Node. The contracts are stated in `native.ts`. */
import { Gunzip, strToU8, Unzlib } from 'fflate'
import { concat } from '../concat.ts'
import type * as native from './native.ts'

/** Deflate expands about a thousand times at most, so a limit is overshot by 4 MiB at most. */
const PIECE_BYTES = 4096

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1
  return crc
})

export function crc32(input: string | Uint8Array, soFar = 0): number {
  const data = typeof input === 'string' ? strToU8(input) : input
  let crc = ~soFar
  for (let i = 0; i < data.length; i++) {
    crc = (CRC_TABLE[(crc ^ (data[i] as number)) & 0xff] as number) ^ (crc >>> 8)
  }
  return ~crc >>> 0
}

/** A `TextDecoder` for latin1 would decode Windows-1252. */
export const latin1: typeof native.latin1 = (data, start, end) => {
  let text = ''
  for (let at = start; at < end; at += PIECE_BYTES) {
    text += String.fromCharCode(...data.subarray(at, Math.min(at + PIECE_BYTES, end)))
  }
  return text
}

export const inflate: typeof native.inflate = (input, maxBytes) => {
  const content = decompress(new Unzlib(), input, maxBytes, true)
  return typeof content === 'string' ? undefined : content
}

/** A Brotli decoder, with its dictionary, would be larger than the rest of the bundle. */
export const unbrotli: typeof native.unbrotli = () => undefined

export const gunzipStart: typeof native.gunzipStart = (input, maxBytes) =>
  decompress(new Gunzip(), input, maxBytes, false)

function decompress(
  stream: Unzlib | Gunzip,
  input: Uint8Array,
  maxBytes: number,
  mustEnd: boolean,
): ReturnType<typeof native.gunzipStart> {
  const pieces: Uint8Array[] = []
  let length = 0
  stream.ondata = (piece) => {
    pieces.push(piece)
    length += piece.length
  }
  try {
    let at = 0
    do {
      const piece = input.subarray(at, at + PIECE_BYTES)
      at += PIECE_BYTES
      stream.push(piece, mustEnd && at >= input.length)
    } while (at < input.length && length <= maxBytes)
  } catch {
    return 'damaged'
  }
  return length > maxBytes ? 'too large' : concat(pieces)
}
