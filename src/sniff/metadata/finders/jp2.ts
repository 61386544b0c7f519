import { type BoxSpan, locateBox } from '../../containers/boxes.ts'
import type { Parsing } from '../../parsing.ts'
import { TOPICS } from '../../parts.ts'
import type { Reader } from '../../reader.ts'
import { Block, type BlockReader } from '../block.ts'
import { readJumbf } from '../blocks/c2pa.ts'
import { readExif } from '../blocks/exif.ts'
import { readIcc } from '../blocks/icc.ts'
import { readIptc } from '../blocks/iptc.ts'
import { readResources } from '../blocks/photoshop.ts'
import { readXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { boxAt, readUuid, UUID_BYTES, uuid } from './hops.ts'

const SIGNATURE_BOX_BYTES = 12
/** A `colr` box's method, precedence and approximation. */
const COLR_LEAD_BYTES = 3
/** The restricted kind of profile, and any kind. */
const ICC_METHODS = [2, 3]
const XML_SAMPLE_BYTES = 256

const READERS = new Map<string, BlockReader>([
  // `JpgTiffExif->JP2`, and Adobe's own.
  [uuid('4a706754-6966-6645-7869-662d3e4a5032'), readExif],
  [uuid('0537cdab-9d0c-4431-a72a-fa561f2a113e'), readExif],
  [uuid('be7acfcb-97a9-42e8-9c71-999491e3afac'), readXmp],
  [uuid('33c7a4d2-b81d-4723-a0ba-f1a3e097ad38'), readIptc],
  [uuid('09a14e97-c0b4-42e0-bebf-36df6f0ce36f'), readIptc],
  [uuid('2c4c0100-8504-40b9-a03e-562148d6dfeb'), readResources],
])

export function* findInJp2(file: Reader, found: Findings): Parsing<void> {
  let hasPixels = false
  for (let box = yield* boxAt(file, SIGNATURE_BOX_BYTES); box; box = yield* boxAt(file, box.end)) {
    const body = Block.inFile(file, box.start, box.end)
    hasPixels ||= box.type === 'jp2c' || box.type === 'ftbl'
    if (hasPixels) found.settle('color')
    if (!found.wants(TOPICS)) return
    if (box.type === 'uuid') {
      const read = READERS.get(yield* readUuid(file, box))
      if (read) yield* read(found, body.slice(UUID_BYTES))
    } else if (box.type === 'jp2h') {
      yield* found.attempt(['color'], findProfile(file, found, box))
    } else if (box.type === 'jumb') {
      yield* readJumbf(found, body)
    } else if (box.type === 'xml ' && (yield* isXmp(body))) {
      yield* readXmp(found, body)
    } else if (box.type === 'xml ' || box.type === 'asoc') {
      // JPX and GML have their own ways to say where a picture was taken.
      found.doubt(['hasLocation'])
    }
  }
  if (!hasPixels) throw file.endedEarly()
}

function* findProfile(file: Reader, found: Findings, jp2h: BoxSpan): Parsing<void> {
  for (let offset = jp2h.start; offset < jp2h.end; ) {
    const { type, start, end } = yield* locateBox(file, offset)
    if (type === 'colr' && ICC_METHODS.includes((yield* file.read(start, 1)).u8(0))) {
      return yield* readIcc(found, Block.inFile(file, start + COLR_LEAD_BYTES, end))
    }
    offset = end
  }
}

function* isXmp(xml: Block): Parsing<boolean> {
  return /<\?xpacket|:x[ma]pmeta/.test((yield* xml.peek(0, XML_SAMPLE_BYTES)).toLatin1())
}
