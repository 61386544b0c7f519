import { cutShort } from '../../damage.ts'
import { attempt, type Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { locateBox } from '../boxes.ts'

/** A motion photo's wrapper in HEIF, and Samsung's trailer, which may hold the video instead. */
const WRAPPER_BOXES = ['mpvd', 'sefd']
const MOVIE_BOXES = ['ftyp', 'moov', 'mdat', 'moof', 'mfra', 'free', 'skip', 'wide', 'uuid']
const TYPE_AT = 4
const LEAD_BYTES = 8
const SCAN_BYTES = 64 * 1024

/** Throws if the file ends inside one of the wrapper boxes that follow each other from `start`. */
export function* checkWrappedVideo(file: Reader, start: number): Parsing<void> {
  const end = yield* endOfBoxes(file, start, WRAPPER_BOXES)
  const size = yield* file.size()
  if (start < size && size < end) {
    throw cutShort(size, `inside a motion video or a camera's records after byte ${start}`)
  }
}

/**
 * Throws if a video starts at or after `from` and the file ends inside it. Its `length` is 0 where
 * the photo does not give one.
 */
export function* checkAppendedVideo(file: Reader, from: number, length: number): Parsing<void> {
  const start = yield* findVideo(file, from)
  if (start === undefined) return
  const end = yield* endOfBoxes(file, start, MOVIE_BOXES)
  const size = yield* file.size()
  if (size < Math.max(end, start + length, start + LEAD_BYTES)) {
    throw cutShort(size, `inside its motion video, which starts at byte ${start}`)
  }
}

/** Makers put padding or records of their own before the video. */
function* findVideo(file: Reader, from: number): Parsing<number | undefined> {
  for (let offset = from; ; ) {
    const text = (yield* file.scan(offset, LEAD_BYTES, SCAN_BYTES)).toLatin1()
    if (text.length < LEAD_BYTES) {
      // The file may end within the video's first few bytes.
      const isStart = text !== '' && '\0\0\0ftyp'.startsWith(text.slice(0, 3) + text.slice(TYPE_AT))
      return offset === from && isStart ? from : undefined
    }
    const found = text.search(/\0\0\0.ftyp/s)
    if (found >= 0) return offset + found
    offset += text.length - LEAD_BYTES + 1
  }
}

/** Where a run of boxes of these types ends, which may be past the file's end. */
function* endOfBoxes(file: Reader, start: number, types: string[]): Parsing<number> {
  for (let offset = start; ; ) {
    if (offset > Number.MAX_SAFE_INTEGER) return offset
    const lead = yield* file.peek(offset, LEAD_BYTES)
    const typeSoFar = lead.toLatin1().slice(TYPE_AT)
    if (typeSoFar === '' || !types.some((type) => type.startsWith(typeSoFar))) return offset
    const box = yield* attempt(locateBox(file, offset))
    if (!box) return offset + (lead.length < LEAD_BYTES ? LEAD_BYTES : 0)
    if (!Number.isFinite(box.end)) return box.start
    offset = box.end
  }
}
