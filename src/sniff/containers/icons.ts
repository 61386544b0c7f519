import type { Bytes } from '../bytes.ts'
import { pastLimit } from '../failures.ts'
import type { Header } from '../format.ts'
import type { Dimensions } from '../info.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { PNG_SIGNATURE } from './png/chunks.ts'

const MAX_IMAGES = 4096
const DIRECTORY_BYTES = 6
const ENTRY_BYTES = 16
/** A PNG up to the end of its width and height. */
const PNG_SIZE_END = 24
const DIB_HEADER_SIZES = [12, 40, 108, 124]

interface Entry extends Dimensions {
  offset: number
}

/** For a file with several images, the answer is the largest by area. In a tie it is the first. */
export function describeIcons(images: Dimensions[]): Header {
  if (images.length > MAX_IMAGES) throw pastLimit(`The icon holds over ${MAX_IMAGES} images.`)
  const area = ({ width, height }: Dimensions) => width * height
  const { width, height } = images.reduce((best, next) => (area(next) > area(best) ? next : best))
  return { width, height, images, colorModel: 'rgb' }
}

/** Parses an ICO or CUR file. Other files start with the same four bytes, so more is checked. */
export function* parseIconDirectory(file: Reader): Parsing<Header | undefined> {
  const count = (yield* file.read(0, DIRECTORY_BYTES)).u16le(4)
  const directoryEnd = DIRECTORY_BYTES + count * ENTRY_BYTES
  if (count === 0) return undefined
  const first = yield* file.read(DIRECTORY_BYTES, ENTRY_BYTES)
  if (!(yield* pointsToImage(file, first, directoryEnd))) return undefined

  const directory = yield* file.read(0, directoryEnd)
  const entries: Entry[] = []
  for (let at = DIRECTORY_BYTES; at < directoryEnd; at += ENTRY_BYTES) {
    const entry = directory.slice(at, ENTRY_BYTES)
    const offset = entry.u32le(12)
    if (offset >= directoryEnd) entries.push({ width: entry.u8(0), height: entry.u8(1), offset })
  }
  const unsized = entries.filter(({ width, height }) => width === 0 || height === 0)
  for (const entry of unsized.sort((a, b) => a.offset - b.offset)) yield* resolveSize(file, entry)
  return describeIcons(entries.map(({ width, height }) => ({ width, height })))
}

/** Whether an entry's image lies right after the directory, or starts as a PNG or a bitmap does. */
function* pointsToImage(file: Reader, entry: Bytes, directoryEnd: number): Parsing<boolean> {
  const offset = entry.u32le(12)
  if (offset < directoryEnd) return false
  if (offset === directoryEnd && entry.u32le(8) > 0) return true
  const image = yield* file.glance(offset, PNG_SIGNATURE.length)
  if (image.length === PNG_SIGNATURE.length) return isImage(image)
  // The image lies past the head. That is plausible only if another entry's image comes first.
  const directory = yield* file.glance(0, directoryEnd)
  for (let at = DIRECTORY_BYTES; at + ENTRY_BYTES <= directory.length; at += ENTRY_BYTES) {
    if (directory.u32le(at + 12) === directoryEnd) return true
  }
  return false
}

function isImage(start: Bytes): boolean {
  return start.has(PNG_SIGNATURE) || DIB_HEADER_SIZES.includes(start.u32le(0))
}

/** A side of 0 stands for 256 or more: only an embedded PNG can say how much more. */
function* resolveSize(file: Reader, entry: Entry): Parsing<void> {
  const image = yield* file.read(entry.offset, PNG_SIZE_END)
  const isPng = image.has(PNG_SIGNATURE) && image.has('IHDR', 12)
  entry.width = (isPng && image.u32be(16)) || entry.width || 256
  entry.height = (isPng && image.u32be(20)) || entry.height || 256
}
