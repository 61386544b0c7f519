import { crc32, deflateSync } from 'node:zlib'
import { bytes, type Part, type Size, u32be, zeros } from './bytes.ts'

export function pngChunk(type: string, ...parts: Part[]): Buffer {
  const covered = bytes(type, parts)
  return bytes(u32be(covered.length - 4), covered, u32be(crc32(covered)))
}

/** A black one-bit PNG, with any further chunks `before` and `after` its image data. */
export function png(options: Size & { before?: Part; after?: Part }): Buffer {
  const { width, height, before = [], after = [] } = options
  const rows = zeros((1 + Math.ceil(width / 8)) * height)
  return bytes(
    '\x89PNG\r\n\x1a\n',
    pngChunk('IHDR', u32be(width, height), [1, 0, 0, 0, 0]),
    before,
    pngChunk('IDAT', deflateSync(rows)),
    after,
    pngChunk('IEND'),
  )
}
