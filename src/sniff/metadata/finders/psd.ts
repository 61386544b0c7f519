import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Block } from '../block.ts'
import { readDocumentResources } from '../blocks/photoshop.ts'
import type { Findings } from '../findings.ts'

const HEADER_BYTES = 26

/** The image resources, which follow the colour mode data. Each section starts with its length. */
export function* findInPsd(file: Reader, found: Findings): Parsing<void> {
  const lengthAt = HEADER_BYTES + 4 + (yield* file.read(HEADER_BYTES, 4)).u32be(0)
  const start = lengthAt + 4
  const length = (yield* file.read(lengthAt, 4)).u32be(0)
  yield* readDocumentResources(found, Block.inFile(file, start, start + length))
}
