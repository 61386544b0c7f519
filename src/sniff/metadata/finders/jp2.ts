import { type BoxSpan, locateBox } from '../../containers/boxes.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Block, type BlockReader } from '../block.ts'
import { readExif } from '../blocks/exif.ts'
import { readIcc } from '../blocks/icc.ts'
import { readIptc } from '../blocks/iptc.ts'
import { readJumbf } from '../blocks/jumbf.ts'
import { readResources } from '../blocks/photoshop.ts'
import { readXmp } from '../blocks/xmp.ts'
import type { Findings } from '../findings.ts'
import { boxAt, readUuid } from './hops.ts'

const SIGNATURE_BOX_BYTES = 12
/** A `colr` box's method, precedence and approximation. */
const COLR_LEAD_BYTES = 3
/** The restricted kind of profile, and any kind. */
const ICC_METHODS = [2, 3]
const XML_SAMPLE_BYTES = 256

const READERS = new Map<string, BlockReader>([
  // `JpgTiffExif->JP2`, and Adobe's own.
  ['4a706754696666457869662d3e4a5032', readExif],
  ['0537cdab9d0c4431a72afa561f2a113e', readExif],
  ['be7acfcb97a942e89c71999491e3afac', readXmp],
  ['33c7a4d2b81d4723a0baf1a3e097ad38', readIptc],
  ['09a14e97c0b442e0bebf36df6f0ce36f', readIptc],
  ['2c4c0100850440b9a03e562148d6dfeb', readResources],
])

export function* findInJp2(file: Reader, found: Findings): Parsing<void> {
  for (let box = yield* boxAt(file, SIGNATURE_BOX_BYTES); box; box = yield* boxAt(file, box.end)) {
    const body = Block.inFile(file, box.start, box.end)
    if (box.type === 'uuid') {
      const { uuid, start } = yield* readUuid(file, box)
      const read = READERS.get(uuid)
      if (read) yield* read(found, Block.inFile(file, start, box.end))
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
