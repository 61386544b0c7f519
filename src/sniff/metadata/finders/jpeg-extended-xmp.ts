import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Block } from '../block.ts'
import { readXmp, XMP_TOPICS } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { MAX_BLOCK_BYTES } from '../limits.ts'

export const EXTENDED_XMP_ID = 'http://ns.adobe.com/xmp/extension/\0'
const GUID_BYTES = 32
/** The GUID, the packet's length, and this portion's offset. */
const LEAD_BYTES = GUID_BYTES + 8

interface Portion {
  offset: number
  block: Block
}

/** The XMP that did not fit one segment (XMP Specification, part 3, 1.1.3.1). */
export class ExtendedXmp {
  private readonly file: Reader
  private readonly found: Findings
  /** By GUID. A packet that is past the limit has no portions. */
  private readonly packets = new Map<string, Portion[]>()

  constructor(file: Reader, found: Findings) {
    this.file = file
    this.found = found
  }

  *take(segment: Block, start: number): Parsing<void> {
    const { found } = this
    found.spend('blocks')
    if (found.wants(XMP_TOPICS)) yield* found.attempt(XMP_TOPICS, this.keep(segment, start))
  }

  /** Reads the packet that the main one names. Any other was left behind by an editor. */
  *finish(): Parsing<void> {
    const { found } = this
    const named = found.xmp[0]?.get('xmpNote:HasExtendedXMP')
    for (const [guid, portions] of this.packets) {
      if (named !== undefined && named !== guid) continue
      const packet = join(portions)
      if (packet.length === 0) found.doubt(XMP_TOPICS)
      else yield* readXmp(found, packet)
    }
  }

  private *keep(segment: Block, start: number): Parsing<void> {
    const lead = yield* segment.read(EXTENDED_XMP_ID.length, LEAD_BYTES)
    const guid = lead.slice(0, GUID_BYTES).toLatin1()
    const portions = this.packets.get(guid) ?? []
    this.packets.set(guid, portions)
    const [length, offset] = [lead.u32be(GUID_BYTES), lead.u32be(GUID_BYTES + 4)]
    if (length > MAX_BLOCK_BYTES) return
    this.file.expectScan(start + length - offset)
    const bytes = yield* segment.slice(EXTENDED_XMP_ID.length + LEAD_BYTES).whole(this.found)
    portions.push({ offset, block: Block.inMemory(bytes) })
  }
}

/** Up to the first gap, where the XML will be found cut. */
function join(portions: Portion[]): Block {
  const blocks: Block[] = []
  let end = 0
  for (const { offset, block } of portions.sort((a, b) => a.offset - b.offset)) {
    if (offset !== end) continue
    blocks.push(block)
    end += block.length
  }
  return Block.joined(blocks)
}
