import { type Chunk, LEAD_BYTES, parseChunk } from '../../containers/webp-chunks.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { indexOfType, type Proof, skipPixels, type Tail } from './hops.ts'

export const ICC_FLAG = 0x20
const EXIF_FLAG = 0x08
const XMP_FLAG = 0x04
export const METADATA_FLAGS = ICC_FLAG | EXIF_FLAG | XMP_FLAG
/** The bit of `VP8X` that announces each kind of metadata. */
export const FLAGS: ReadonlyMap<string, number> = new Map([
  ['ICCP', ICC_FLAG],
  ['EXIF', EXIF_FLAG],
  ['XMP ', XMP_FLAG],
  ['XMP\0', XMP_FLAG],
])
/** A shorter run of chunks could be mere data inside a longer chunk that starts before the tail. */
const MIN_PROVEN_BYTES = 64 * 1024

/**
 * The offset after an animation's last frame if that can be proved, else after `first`.
 * `expectedFlags` names the metadata that was announced and did not come before that frame.
 */
export function* skipFrames(
  file: Reader,
  first: Chunk,
  riffEnd: number,
  expectedFlags: number,
): Parsing<number> {
  const size = file.sizeIfWorthSeeking()
  if (size === undefined || size < riffEnd) return first.end
  return yield* skipPixels(file, first, riffEnd, (tail) => prove(tail, expectedFlags))
}

/**
 * WebP has no checksums, so three things must hold. Every `ANMF` in the tail starts a frame of one
 * unbroken run. The chunks after the run end at the RIFF length. They hold just the metadata that is
 * expected, since the format also allows it between frames.
 */
function prove({ bytes, start }: Tail, expectedFlags: number): Proof {
  const chunkAt = (at: number) =>
    at + LEAD_BYTES <= bytes.length ? parseChunk(bytes.slice(at), at) : undefined

  let runEnd = indexOfType(bytes, 'ANMF', 0)
  if (runEnd < 0 || bytes.length - runEnd < MIN_PROVEN_BYTES) return 'too short'
  for (let at = runEnd; at >= 0; at = indexOfType(bytes, 'ANMF', at + 1)) {
    const frame = chunkAt(at)
    if (!frame || at !== runEnd) return 'unproven'
    runEnd = frame.end
  }

  let end = runEnd
  let flags = 0
  for (let chunk = chunkAt(end); chunk; chunk = chunkAt(end)) {
    flags |= FLAGS.get(chunk.type) ?? 0
    end = chunk.end
  }
  return end === bytes.length && flags === expectedFlags ? start + runEnd : 'unproven'
}
