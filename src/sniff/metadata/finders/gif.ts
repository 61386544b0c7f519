import { concat } from '../../../base/concat.ts'
import { Bytes } from '../../bytes.ts'
import { corrupt } from '../../failures.ts'
import {
  bytesBeforePixels,
  colourTableBytes,
  SCREEN_DESCRIPTOR_END,
  SIZE_END,
} from '../../formats/gif.ts'
import type { Parsing } from '../../parsing.ts'
import { TOPICS } from '../../parts.ts'
import type { Reader } from '../../reader.ts'
import { Block, type BlockReader } from '../block.ts'
import { readC2pa } from '../blocks/c2pa.ts'
import { readIcc } from '../blocks/icc.ts'
import { readXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { MAX_BLOCK_BYTES } from '../limits.ts'

/** The introducer, the label, and the length of the identifier that follows. */
const APPLICATION = '!\xff\x0b'
const APPLICATION_LEAD_BYTES = 14
const READERS: [id: string, read: BlockReader][] = [
  ['XMP DataXMP', readXmp],
  ['ICCRGBG1012', readIcc],
  ['C2PA_GIF', readC2pa],
]

/** Application extensions, which may follow any frame. Nothing says how long a frame is. */
export function* findInGif(file: Reader, found: Findings): Parsing<void> {
  file.expectScan()
  let offset = SCREEN_DESCRIPTOR_END + colourTableBytes((yield* file.read(SIZE_END, 1)).u8(0))
  for (;;) {
    const lead = yield* file.peek(offset, APPLICATION_LEAD_BYTES)
    if (lead.has(';')) return
    if (lead.has(',')) {
      found.settle('color')
      if (!found.wants(TOPICS)) return
      offset = yield* skipSubBlocks(file, offset + bytesBeforePixels(lead))
    } else if (lead.has(APPLICATION)) {
      offset = yield* readApplication(file, found, lead, offset + APPLICATION_LEAD_BYTES)
    } else if (lead.has('!')) {
      offset = yield* skipSubBlocks(file, offset + 2)
    } else if (lead.has('\0')) {
      offset++
    } else {
      throw corrupt(`The GIF is cut, or has a block of no known kind, at byte ${offset}.`)
    }
  }
}

/** Gives the offset after the extension. */
function* readApplication(
  file: Reader,
  found: Findings,
  lead: Bytes,
  start: number,
): Parsing<number> {
  const read = READERS.find(([id]) => lead.has(id, APPLICATION.length))?.[1]
  if (!read) return yield* skipSubBlocks(file, start)

  const pieces: Uint8Array[] = []
  const end = yield* skipSubBlocks(file, start, pieces)
  const bytes = new Bytes(concat(pieces))
  found.spend('bytes', bytes.length)
  // XMP is usually stored whole, not in sub-blocks. A trailer after it lets decoders find its end.
  const content = read === readXmp && bytes.has('<') ? bytes : joinSubBlocks(bytes)
  yield* read(found, Block.inMemory(content))
  return end
}

/** Gives the offset after the last sub-block. Adds their bytes to `kept`, up to `MAX_BLOCK_BYTES`. */
function* skipSubBlocks(file: Reader, start: number, kept?: Uint8Array[]): Parsing<number> {
  for (let offset = start, next = start; ; ) {
    const bytes = yield* file.scan(offset, 1)
    if (bytes.length === 0) throw file.endedEarly()
    let size = 1
    for (; size > 0 && next < offset + bytes.length; next += 1 + size)
      size = bytes.u8(next - offset)
    const end = Math.min(next, offset + bytes.length)
    const room = start + MAX_BLOCK_BYTES - offset
    if (kept && room > 0) kept.push(bytes.slice(0, Math.min(end - offset, room)).toUint8Array())
    if (size === 0) return next
    offset = end
  }
}

/** The content of sub-blocks, without their lengths. */
function joinSubBlocks(framed: Bytes): Bytes {
  const content = new Uint8Array(framed.length)
  let length = 0
  for (let at = 0, next = 0; at < framed.length; at++) {
    if (at === next) next += 1 + framed.u8(at)
    else content[length++] = framed.u8(at)
  }
  return new Bytes(content, 0, length)
}
