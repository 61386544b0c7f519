import type { BoxSpan } from '../../containers/boxes.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { Block } from '../block.ts'
import { readExif } from '../blocks/exif.ts'
import type { Findings } from '../findings.ts'

// Cameras keep a video's EXIF in a box of their own, as a JPEG's segment among private fields.

const KIB = 1024
/** Where the segment may start. Its exact place varies with the model, and the latest put it far in. */
const PANASONIC_STRETCHES = [0, 2048 * KIB].map((start) => ({ start, length: 20 * KIB }))
/** By a box's type: the stretches of its body to search. */
const STRETCHES = new Map([
  ['CNTH', [{ start: 0, length: KIB }]], // Canon
  ['PANA', PANASONIC_STRETCHES],
  ['LEIC', PANASONIC_STRETCHES], // Leica
])
const EXIF_SEGMENT_START = /\xff\xe1..Exif\0/gs

/** Reads the EXIF in a box, if it is of a type that holds any. */
export function* readCameraExif(file: Reader, found: Findings, box: BoxSpan): Parsing<void> {
  const stretches = STRETCHES.get(box.type)
  if (!stretches) return
  const body = Block.inFile(file, box.start, box.end)
  for (const { start, length } of stretches) {
    const bytes = yield* body.peek(start, length)
    for (const match of bytes.toLatin1().matchAll(EXIF_SEGMENT_START)) {
      yield* readExif(found, body.slice(start + match.index + match[0].length))
    }
  }
}
