import { FIRST_CHUNK, LEAD_BYTES, parseChunk } from '../../containers/webp-chunks.ts'
import type { Parsing } from '../../parsing.ts'
import { TOPICS } from '../../parts.ts'
import type { Reader } from '../../reader.ts'
import { HEAD_BYTES } from '../../window.ts'
import { Block, type BlockReader } from '../block.ts'
import { readC2pa } from '../blocks/c2pa.ts'
import { readExif } from '../blocks/exif.ts'
import { readIcc } from '../blocks/icc.ts'
import { readXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { expectMoreLike, expectWholeIfShort } from './hops.ts'
import { FLAGS, ICC_FLAG, METADATA_FLAGS, skipFrames } from './webp-tail.ts'

const READERS = new Map<string, BlockReader>([
  ['EXIF', readExif],
  ['XMP ', readXmp],
  ['XMP\0', readXmp],
  ['ICCP', readIcc],
  ['C2PA', readC2pa],
])
const PIXEL_CHUNKS = ['VP8 ', 'VP8L', 'ALPH', 'ANMF']

/** Every chunk within the RIFF length, even if `VP8X` does not announce it: editors forget to. */
export function* findInWebp(file: Reader, found: Findings): Parsing<void> {
  const end = LEAD_BYTES + (yield* file.read(4, 4)).u32le(0)
  // The flags of the metadata that has been announced and not yet met.
  let expectedFlags = 0
  let maySkip = true
  for (let offset = FIRST_CHUNK; offset + LEAD_BYTES <= end; ) {
    const chunk = parseChunk(yield* file.read(offset, LEAD_BYTES), offset)
    const { type, start, length } = chunk
    offset = chunk.end
    expectedFlags &= ~(FLAGS.get(type) ?? 0)
    if (type === 'C2PA') expectWholeIfShort(file, chunk)
    const read = READERS.get(type)
    if (read && length > 0) yield* read(found, Block.inFile(file, start, start + length))
    else if (type === 'VP8X') expectedFlags = (yield* file.read(start, 1)).u8(0) & METADATA_FLAGS
    // A profile belongs before the pixels, but decoders accept a later one if it was announced.
    else if (PIXEL_CHUNKS.includes(type) && !(expectedFlags & ICC_FLAG)) found.settle('color')
    if (!found.wants(TOPICS)) return
    if (type === 'ANMF') {
      // Frames that end in the head cost nothing to walk, and say little about the others' length.
      if (maySkip && offset > HEAD_BYTES) {
        maySkip = false
        offset = yield* skipFrames(file, chunk, end, expectedFlags)
      }
      expectMoreLike(file, length)
    }
  }
}
