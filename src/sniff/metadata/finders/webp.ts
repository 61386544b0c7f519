import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Block, type BlockReader } from '../block.ts'
import { readExif } from '../blocks/exif.ts'
import { readIcc } from '../blocks/icc.ts'
import { readXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { expectMoreLike } from './hops.ts'

const FIRST_CHUNK = 12
const LEAD_BYTES = 8
const READERS = new Map<string, BlockReader>([
  ['EXIF', readExif],
  ['XMP ', readXmp],
  ['XMP\0', readXmp],
  ['ICCP', readIcc],
])

/** Every chunk within the RIFF length. The flags in `VP8X` are not believed: editors forget them. */
export function* findInWebp(file: Reader, found: Findings): Parsing<void> {
  const end = LEAD_BYTES + (yield* file.read(4, 4)).u32le(0)
  for (let offset = FIRST_CHUNK; offset + LEAD_BYTES <= end; ) {
    const lead = yield* file.read(offset, LEAD_BYTES)
    const [type, size] = [lead.fourcc(0), lead.u32le(4)]
    const start = offset + LEAD_BYTES
    const read = READERS.get(type)
    if (read && size > 0) yield* read(found, Block.inFile(file, start, start + size))
    else if (type === 'C2PA') found.contentCredentials = true
    else if (type === 'ANMF') expectMoreLike(file, size)
    offset = start + size + (size % 2)
  }
}
