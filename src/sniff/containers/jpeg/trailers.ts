import { cutShort, isCut } from '../../damage.ts'
import { asDamage } from '../../failures.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { checkAppendedVideo } from './motion-video.ts'
import type { DeclaredParts, Picture } from './parts.ts'
import { startsSamsungRecord } from './samsung-trailer.ts'
import { Marker, nextInPicture, PICTURE_START, startOfImage } from './segments.ts'

/** Enough bytes to recognise a video or a Samsung record. */
const LEAD_BYTES = 12

/**
 * Throws if a declared part has begun and is cut. Editors drop parts and move the rest without
 * updating what declares them, so a part counts only where its own first bytes are found.
 */
export function* checkParts(file: Reader, from: number, parts: DeclaredParts): Parsing<void> {
  let end = from
  for (const picture of parts.pictures) {
    if (!(yield* startsPicture(file, end))) {
      const lead = yield* file.peek(end, LEAD_BYTES)
      const isVideoNext = lead.has('ftyp', 4) || startsSamsungRecord(lead)
      if (picture.offset <= end || (isVideoNext && parts.videoLength !== undefined)) break
      end = picture.offset
      if (!(yield* startsPicture(file, end))) break
    }
    const pictureEnd = yield* endOfPicture(file, { ...picture, offset: end })
    if (pictureEnd === undefined) return
    end = pictureEnd
  }
  // Samsung's older motion photos declare their video only in the trailer that holds it.
  if (parts.videoLength !== undefined || startsSamsungRecord(yield* file.peek(end, LEAD_BYTES))) {
    yield* checkAppendedVideo(file, end, parts.videoLength ?? 0)
  }
}

/** Where a further picture ends. Gives nothing if the picture is damaged, and throws if it is cut. */
function* endOfPicture(file: Reader, { offset, length }: Picture): Parsing<number | undefined> {
  try {
    let segment = startOfImage(offset)
    while (segment.marker !== Marker.EOI) segment = yield* nextInPicture(file, segment)
    return segment.end
  } catch (error) {
    const damage = asDamage(error)
    const size = yield* file.size()
    if (length > 0 ? offset + length <= size : !isCut(damage)) return undefined
    throw cutShort(size, `inside a further picture or gain map, which starts at byte ${offset}`)
  }
}

function* startsPicture(file: Reader, offset: number): Parsing<boolean> {
  const start = (yield* file.peek(offset, PICTURE_START.length)).toLatin1()
  return start !== '' && PICTURE_START.startsWith(start)
}
