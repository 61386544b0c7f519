import { unbrotli } from '#codecs'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Block } from '../block.ts'
import { readJumbf } from '../blocks/c2pa.ts'
import { readOffsetExif } from '../blocks/exif.ts'
import { readXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { boxAt, expectMoreLike } from './hops.ts'

const SIGNATURE_BOX_BYTES = 12
const TYPE_BYTES = 4

/** The boxes of ISO/IEC 18181-2. A bare codestream has none. */
export function* findInJxl(file: Reader, found: Findings): Parsing<void> {
  if ((yield* file.read(0, 1)).u8(0) !== 0) return
  let parts = 0
  for (let box = yield* boxAt(file, SIGNATURE_BOX_BYTES); box; box = yield* boxAt(file, box.end)) {
    const body = Block.inFile(file, box.start, box.end)
    const isCompressed = box.type === 'brob'
    const type = isCompressed ? (yield* body.read(0, TYPE_BYTES)).fourcc(0) : box.type
    const content = isCompressed ? body.slice(TYPE_BYTES).inflated(found, unbrotli) : body
    if (type === 'Exif') yield* readOffsetExif(found, content)
    else if (type === 'xml ') yield* readXmp(found, content)
    else if (type === 'jumb') yield* readJumbf(found, content)
    else if (type === 'jhgm') found.color.gainMap = true
    // Most files have two parts: the codestream's header, and all the rest.
    else if (type === 'jxlp' && ++parts > 2) expectMoreLike(file, body.length)
  }
}
