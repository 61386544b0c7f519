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

const SIGNS = ['II*\0', 'MM\0*', '\xa9xyz', 'loci', 'ISO6', 'atit']
/** 1 for each byte that starts a sign. */
const FIRST_BYTES = new Uint8Array(256)
for (const sign of SIGNS) FIRST_BYTES[sign.charCodeAt(0)] = 1
const WORDS = SIGNS.map((sign) => [...sign].reduce((word, c) => (word << 8) | c.charCodeAt(0), 0))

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
  for (let at = 0, last = data.length - SIGN_BYTES; at <= last; at++) {
    if (FIRST_BYTES[data[at] as number] === 0) continue
    let word = 0
    for (let i = 0; i < SIGN_BYTES; i++) word = (word << 8) | (data[at + i] as number)
    if (WORDS.includes(word)) return at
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
