import { corrupt } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import { type Block, type BlockReader, blockReader } from '../block.ts'
import type { Findings } from '../findings.ts'
import { PARTS } from '../parts.ts'
import { EXIF_TOPICS, readExif } from './exif.ts'
import { readIcc } from './icc.ts'
import { readIptc } from './iptc.ts'
import { readXmp } from './xmp.ts'

/** A signature, an ID, and the length of a name. */
const LEAD_BYTES = 7
/** Other programs' resources, which have the same shape but IDs of their own. */
const FOREIGN_SIGNATURES = ['PHUT', 'AgHg', 'DCSR', 'MeSa']

type Readers = Record<number, BlockReader>

const EMBEDDED: Readers = { 1028: readIptc, 1058: readExif, 1060: readXmp }
const OWN: Readers = { ...EMBEDDED, 1039: readIcc }

/** The image resources of a Photoshop document. */
export const readDocumentResources = blockReader(PARTS, (found, block) => walk(found, block, OWN))

/** The image resources in a file of another format, which has its own place for a profile. */
export const readResources = blockReader(EXIF_TOPICS, (found, block) =>
  walk(found, block, EMBEDDED),
)

function* walk(found: Findings, block: Block, readers: Readers): Parsing<void> {
  for (let at = 0; at + LEAD_BYTES <= block.length; ) {
    const lead = yield* block.read(at, LEAD_BYTES)
    const isOwn = lead.has('8BIM')
    // Zeros pad the list.
    if (lead.u32be(0) === 0) return
    if (!isOwn && !FOREIGN_SIGNATURES.includes(lead.fourcc(0))) {
      throw corrupt('An image resource lacks its signature.')
    }
    found.spend('entries')
    const sizeAt = at + 6 + even(1 + lead.u8(6))
    const size = (yield* block.read(sizeAt, 4)).u32be(0)
    const start = sizeAt + 4
    const read = isOwn && size > 0 && readers[lead.u16be(4)]
    if (read) yield* read(found, block.slice(start, size))
    if (start + size > block.length) throw corrupt('An image resource outruns its list.')
    at = start + even(size)
  }
}

function even(length: number): number {
  return length + (length % 2)
}
