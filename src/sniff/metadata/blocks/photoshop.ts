import type { Bytes } from '../../bytes.ts'
import { corrupt } from '../../failures.ts'
import { optional, type Parsing } from '../../parsing.ts'
import { PARTS } from '../../parts.ts'
import { type Block, type BlockReader, blockReader } from '../block.ts'
import type { Findings } from '../findings.ts'
import { EXIF_TOPICS, readExif } from './exif.ts'
import { readIcc } from './icc.ts'
import { readIptc } from './iptc.ts'
import { readXmp } from './xmp.ts'

/** A signature, an ID, and the length of a name. */
const LEAD_BYTES = 7
const OWN_SIGNATURE = '8BIM'
/** Other programs' resources have the same shape as Photoshop's, but IDs of their own. */
const SIGNATURES = [OWN_SIGNATURE, 'PHUT', 'AgHg', 'DCSR', 'MeSa']

type Readers = Record<number, BlockReader>

const EMBEDDED: Readers = { 1028: readIptc, 1058: readExif, 1060: readXmp }
const OWN: Readers = { ...EMBEDDED, 1039: readIcc }

/** The image resources of a Photoshop document. */
export const readDocumentResources = blockReader(PARTS, (found, block) => walk(found, block, OWN))

/** The image resources in a file of another format, which has its own place for a profile. */
export const readResources = blockReader(EXIF_TOPICS, (found, block) =>
  walk(found, block, EMBEDDED),
)

/** Whether a list ends where its last resource does, and so needs no further segment. */
export function* isWholeList(found: Findings, block: Block): Parsing<boolean> {
  return (yield* optional(walk(found, block, {}))) ?? false
}

function* walk(found: Findings, block: Block, readers: Readers): Parsing<true> {
  for (let at = 0; at < block.length; ) {
    const lead = yield* block.read(at, Math.min(LEAD_BYTES, block.length - at))
    // If the segment before ended with a resource, this one may start with that resource's padding.
    if (lead.has('\x008BIM')) {
      at++
      continue
    }
    // Zeros pad the list.
    if (lead.u8(0) === 0) break
    if (!hasSignature(lead)) throw corrupt('An image resource lacks its signature.')
    found.spend('entries')
    const sizeAt = at + 6 + even(1 + lead.u8(6))
    const size = (yield* block.read(sizeAt, 4)).u32be(0)
    const start = sizeAt + 4
    const read = lead.has(OWN_SIGNATURE) && size > 0 && readers[lead.u16be(4)]
    if (read) yield* read(found, block.slice(start, size))
    if (start + size > block.length) throw corrupt('An image resource outruns its list.')
    at = start + size
    // A resource of odd length should be followed by a byte of padding, but some writers omit it.
    if (size % 2 === 1 && !hasSignature(yield* block.peek(at, OWN_SIGNATURE.length))) at++
  }
  return true
}

function hasSignature(bytes: Bytes): boolean {
  return SIGNATURES.some((signature) => bytes.has(signature))
}

function even(length: number): number {
  return length + (length % 2)
}
