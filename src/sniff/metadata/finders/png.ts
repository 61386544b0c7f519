import { inflate } from '#codecs'
import { FIRST_CHUNK, LEAD_BYTES, parseChunk } from '../../containers/png/chunks.ts'
import { corrupt } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import { HDR_TRANSFERS, TOPICS } from '../../parts.ts'
import type { Reader } from '../../reader.ts'
import { Block } from '../block.ts'
import { readC2pa } from '../blocks/c2pa.ts'
import { EXIF_TOPICS, readExif } from '../blocks/exif.ts'
import { readIcc } from '../blocks/icc.ts'
import { MAX_KEYWORD_BYTES, readTextChunk, TEXT_CHUNKS } from '../blocks/png-text.ts'
import type { Findings } from '../findings.ts'
import { expectMoreLike, expectWholeIfShort } from './hops.ts'
import { MIN_CHUNK_BYTES, skipImageData } from './png-tail.ts'

/** Every chunk up to `IEND`. Colour counts only before the pixels, as it does for decoders. */
export function* findInPng(file: Reader, found: Findings): Parsing<void> {
  let maySkip = true
  for (let offset = FIRST_CHUNK; ; ) {
    const chunk = parseChunk(yield* file.read(offset, LEAD_BYTES), offset)
    const { type, start, length, end } = chunk
    offset = end
    if (type === 'IEND') return
    if (type === 'IDAT' || type === 'fdAT') {
      found.settle('color')
      if (!found.wants(TOPICS)) return
      if (maySkip && length >= MIN_CHUNK_BYTES) {
        maySkip = false
        offset = yield* skipImageData(file, chunk)
      }
      expectMoreLike(file, length)
      continue
    }
    if (type === 'caBX') expectWholeIfShort(file, chunk)
    const block = Block.inFile(file, start, start + length)
    if (TEXT_CHUNKS.includes(type)) yield* readTextChunk(found, type, block)
    // Before it was standard, the chunk's name was a private one.
    else if (type === 'eXIf' || type === 'exIf') yield* readExif(found, block)
    // Compressed EXIF was proposed, and a few programs wrote it.
    else if (type === 'zxIf' || type === 'zXIf') found.doubt(EXIF_TOPICS)
    else if (type === 'iCCP') yield* readIcc(found, unpackProfile(found, block))
    else if (type === 'caBX') yield* readC2pa(found, block)
    // An animation may have metadata between its frames.
    else if (type === 'acTL') maySkip = false
    else if (type === 'cICP' && length === 4 && found.wants(['color'])) {
      found.color.hdr = HDR_TRANSFERS[(yield* block.read(0, length)).u8(1)]
    }
  }
}

/** A name, a NUL and a compression method come first. */
function* unpackProfile(found: Findings, chunk: Block): Parsing<Block> {
  const nameEnd = (yield* chunk.peek(0, MAX_KEYWORD_BYTES + 1)).indexOf(0)
  if (nameEnd < 0) throw corrupt('An iCCP chunk has no name.')
  return yield* chunk.slice(nameEnd + 2).inflated(found, inflate)
}
