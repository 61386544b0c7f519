import type { Bytes } from '../bytes.ts'
import { pastLimit } from '../failures.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { Block } from './block.ts'
import { auditDirectories } from './blocks/exif-audit.ts'
import { openTiff } from './blocks/tiff-structure.ts'
import { isCoordinate } from './coordinates.ts'
import { Findings } from './findings.ts'

const SIGN_BYTES = 4
const CONTEXT_BYTES = 64
/** Signs also turn up by chance, in pixels. */
const MAX_SIGNS = 50_000
/** An EXIF block in a JPEG is no longer. */
const EXIF_BYTES = 64 * 1024

/** A TIFF header whose first directory is within `EXIF_BYTES`. */
const EXIF_HEADER = /^(?:II\*\0..\0\0|MM\0\*\0\0)/s
/** QuickTime's and 3GPP's location boxes, with a value, and the key that Apple's videos use. */
const VIDEO_LOCATION = /^(?:\xa9xyz\0...[+-][+\-0.]*[1-9]|loci\0{4}[^\0]|ISO6709)/s
/** The end of a latitude's name and its value, in XML, JSON or the CBOR of a C2PA manifest. */
const LATITUDE = /^atitude(?:["']?\s*[=>:]\s*["']?\s*|[a-w]|x.)[+-]?(\d[\d.,/ ]*)/s

/** Four bytes of each of those. No two end alike, so a sign is looked up by its last byte. */
const SIGNS = ['II*\0', 'MM\0*', '\xa9xyz', 'loci', 'ISO6', 'atit']
/** The signs as numbers. Every other place holds a number that ends in a different byte. */
const WORDS = Int32Array.from({ length: 256 }, (_, byte) => {
  const sign = SIGNS.find((each) => each.charCodeAt(SIGN_BYTES - 1) === byte)
  return sign ? [...sign].reduce((word, letter) => (word << 8) | letter.charCodeAt(0), 0) : ~byte
})

/**
 * Looks through every byte of a file for coordinates that are not the primary image's: those of an
 * appended or embedded picture or video, declared or not. It needs no structure to lead it there.
 */
export function* sweep(file: Reader, found: Findings): Parsing<boolean> {
  file.expectScan()
  // What only looks like EXIF is no cause for doubt, so its failures are kept apart.
  const embedded = new Findings(['hasLocation'])
  let signs = 0
  for (let offset = 0; !found.hasLocation; ) {
    const bytes = yield* file.scan(offset, SIGN_BYTES)
    if (bytes.length < SIGN_BYTES) break
    const at = findSign(bytes.toUint8Array())
    if (at < 0) {
      offset += bytes.length - SIGN_BYTES + 1
      continue
    }
    if (++signs > MAX_SIGNS) throw pastLimit(`The file has over ${MAX_SIGNS} signs of metadata.`)
    if (yield* holdsCoordinates(file, offset + at, embedded)) found.hasLocation = true
    offset += at + 1
  }
  return true
}

function findSign(data: Uint8Array): number {
  for (let at = 0, word = 0; at < data.length; at++) {
    const byte = data[at] as number
    word = (word << 8) | byte
    if (WORDS[byte] === word) return at + 1 - SIGN_BYTES
  }
  return -1
}

function* holdsCoordinates(file: Reader, offset: number, embedded: Findings): Parsing<boolean> {
  const text = (yield* file.peek(offset, CONTEXT_BYTES)).toLatin1()
  if (EXIF_HEADER.test(text)) {
    embedded.spend('blocks')
    yield* embedded.attempt([], auditExif(yield* file.peek(offset, EXIF_BYTES), embedded))
    return embedded.hasLocation
  }
  return VIDEO_LOCATION.test(text) || isCoordinate('latitude', LATITUDE.exec(text)?.[1] ?? '')
}

function* auditExif(bytes: Bytes, embedded: Findings): Parsing<void> {
  const tiff = yield* openTiff(Block.inMemory(bytes), embedded)
  auditDirectories(tiff, [])
  yield* tiff.agenda.run()
}
