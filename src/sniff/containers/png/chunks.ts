import { crc32 } from '#codecs'
import type { Bytes } from '../../bytes.ts'
import { corrupt } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'

export const PNG_SIGNATURE = '\x89PNG\r\n\x1a\n'
export const FIRST_CHUNK = PNG_SIGNATURE.length
/** A chunk's length and type. */
export const LEAD_BYTES = 8
export const CRC_BYTES = 4

/** A chunk of a PNG, MNG or JNG file. */
export interface Chunk {
  type: string
  /** Where its data starts. */
  start: number
  length: number
  /** Where the next chunk starts. */
  end: number
}

/** Takes the chunk's first `LEAD_BYTES`, which were read at `offset`. */
export function parseChunk(lead: Bytes, offset: number): Chunk {
  for (let at = 4; at < LEAD_BYTES; at++) {
    if (!isLetter(lead.u8(at))) throw corrupt(`The chunk at byte ${offset} has no valid type.`)
  }
  const start = offset + LEAD_BYTES
  const length = lead.u32be(0)
  return { type: lead.fourcc(4), start, length, end: start + length + CRC_BYTES }
}

/** The first `length` bytes of the chunk that must follow the signature. */
export function* readFirstChunk(file: Reader, type: string, length: number): Parsing<Bytes> {
  const chunk = parseChunk(yield* file.read(FIRST_CHUNK, LEAD_BYTES), FIRST_CHUNK)
  if (chunk.type !== type || chunk.length < length) {
    throw corrupt(`The file does not start with its ${type} chunk.`)
  }
  return yield* file.read(chunk.start, length)
}

export function* crcMatches(file: Reader, { type, start, length }: Chunk): Parsing<boolean> {
  const crcAt = start + length
  let crc = crc32(type)
  for (let offset = start; offset < crcAt; ) {
    const data = yield* file.scan(offset, 1, crcAt - offset)
    if (data.length === 0) throw file.endedEarly()
    crc = crc32(data.toUint8Array(), crc)
    offset += data.length
  }
  return (yield* file.read(crcAt, CRC_BYTES)).u32be(0) === crc
}

function isLetter(byte: number): boolean {
  const lower = byte | 0x20
  return lower >= 0x61 && lower <= 0x7a
}
