import { blockReader } from '../block.ts'
import { isPlace } from '../coordinates.ts'

const HEADER_BYTES = 32
const VERSION_AT = 20
const ENTRY_BYTES = 32
const GPS_RECORD = 0x2b
const COORDINATES_AT = 16

/** The records of FLIR's thermal cameras, of which only the GPS record is read. */
export const readFlir = blockReader(['hasLocation'], function* (found, block) {
  const header = yield* block.read(0, HEADER_BYTES)
  // The version is a small number, so it shows the byte order of the directory.
  const littleEndian = header.u8(VERSION_AT) !== 0
  const [directoryAt, count] = [header.uint(24, 4, littleEndian), header.uint(28, 4, littleEndian)]
  found.spend('entries', count)
  const directory = yield* block.read(directoryAt, count * ENTRY_BYTES)
  for (let at = 0; at < directory.length; at += ENTRY_BYTES) {
    if (directory.uint(at, 2, littleEndian) !== GPS_RECORD) continue
    const recordAt = directory.uint(at + 12, 4, littleEndian)
    const pair = (yield* block.read(recordAt + COORDINATES_AT, 16)).toUint8Array()
    const view = new DataView(pair.buffer, pair.byteOffset)
    if (isPlace(view.getFloat64(0, true), view.getFloat64(8, true))) found.hasLocation = true
  }
})
