import type { Bytes } from '../../bytes.ts'
import { unlessDamaged } from '../../failures.ts'
import type { Dimensions } from '../../info.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import {
  afterFields,
  type BoxSpan,
  childAt,
  FULL_BOX_BYTES,
  findChild,
  readStart,
  SAMPLE_ENTRY_BYTES,
  TABLE_START,
  visitChildren,
} from '../boxes.ts'
import { type CodedFrame, readCodedFrame } from './codec-configuration.ts'
import { ratio } from './video.ts'

/** More than the fields that are read of any box in a sample entry. */
const CONFIGURATION_BYTES = 2048
/** MPEG-4's object types, as four-character codes. An `mp4v` entry may hold any of them. */
const OBJECT_TYPES: [first: number, last: number, code: string][] = [
  [0x20, 0x20, 'mp4v'],
  [0x21, 0x21, 'avc1'],
  [0x23, 0x23, 'hvc1'],
  [0x60, 0x65, 'm2v1'],
  [0x6c, 0x6c, 'jpeg'],
  [0x6d, 0x6d, 'png '],
  [0xb1, 0xb1, 'vp09'],
]

/** How the frames of a video track are coded. */
export interface SampleEntry extends Dimensions {
  /** The codec's four-character code. For an encrypted track it is the original one. */
  code: string
  pixelAspect?: number | undefined
  frame?: CodedFrame | undefined
  transfer?: number
}

/** The first entry of an `stsd` box. */
export function* readSampleEntry(file: Reader, stsd: BoxSpan): Parsing<SampleEntry | undefined> {
  const first = yield* childAt(file, afterFields(stsd, TABLE_START))
  if (!first || first.end - first.start < SAMPLE_ENTRY_BYTES) return undefined
  const fields = yield* file.read(first.start, SAMPLE_ENTRY_BYTES)
  const entry: SampleEntry = { code: first.type, width: fields.u16be(24), height: fields.u16be(26) }
  yield* visitChildren(file, afterFields(first, SAMPLE_ENTRY_BYTES), function* (box) {
    if (box.type === 'sinf' || box.type === 'rinf') {
      const frma = yield* findChild(file, box, 'frma')
      if (frma && entry.code === first.type)
        entry.code = (yield* readStart(file, frma, 4)).toLatin1()
    } else {
      const body = yield* readStart(file, box, CONFIGURATION_BYTES)
      unlessDamaged(() => configure(entry, box.type, body))
    }
  })
  return entry
}

function configure(entry: SampleEntry, type: string, body: Bytes): void {
  if (type === 'pasp') entry.pixelAspect = ratio(body.u32be(0), body.u32be(4))
  else if (type === 'colr' && body.has('ncl')) entry.transfer = body.u16be(6)
  else if (type === 'esds') entry.code = codeOfDescriptor(body)
  else entry.frame ??= readCodedFrame(type, body)
}

/** The codec that an elementary stream descriptor names (ISO/IEC 14496-1, 7.2.6.5). */
function codeOfDescriptor(esds: Bytes): string {
  const afterLead = (tagAt: number) => {
    let at = tagAt + 1
    while (esds.u8(at) & 0x80) at++
    return at + 1
  }
  let at = afterLead(FULL_BOX_BYTES) + 2
  // The flags say which optional fields follow: a stream that it depends on, a URL, and a clock.
  const flags = esds.u8(at++)
  if (flags & 0x80) at += 2
  if (flags & 0x40) at += 1 + esds.u8(at)
  if (flags & 0x20) at += 2
  const type = esds.u8(afterLead(at))
  return OBJECT_TYPES.find(([first, last]) => first <= type && type <= last)?.[2] ?? ''
}
