import { concat } from '../base/concat.ts'
import { Bytes } from './bytes.ts'
import { corrupt, pastLimit } from './failures.ts'
import { LookBehind, SMALL_CHUNK_BYTES } from './look-behind.ts'

/** Every source keeps this much of a file's start, so parsers may come back to it. */
export const HEAD_BYTES = 16 * 1024

/** No parser keeps more than two records of the greatest length, such as `meta` and `moov`. */
const MAX_KEPT_BYTES = 16 * 1024 * 1024
/** A longer record counts as memory in use until its parser has finished. */
export const LONG_RECORD_BYTES = 64 * 1024
const NOTHING = new Uint8Array(0)

/**
 * The bytes of a file that are at hand: its head, and one stretch that slides forward. What lies
 * between the two is dropped, which keeps memory flat whatever the file's length. Bytes are never
 * overwritten, so a view stays good for as long as a parser holds it.
 */
export class Window {
  /** The file's length, once the source knows it. */
  size: number | undefined = undefined
  /** Whether the source can go back for bytes that were dropped. */
  seekable = false
  /** Whether another pass reads the whole file, so that this one gains nothing by skipping. */
  isReadWhole = false
  /** The parser expects to need most of the bytes up to here, so skipping would not pay. */
  scanEnd = 0
  /** The offset up to which the parser needs bytes before it can go on. */
  neededUpTo = 1
  /** Whether the file must reach `neededUpTo`. A parser that only peeks may ask for far more than there is. */
  isNeedExact = false
  /** Up to here the parser needs only small pieces that lie far apart. */
  sparseEnd = 0
  /** Where the last read outside the head started. What lies before it may be dropped. */
  floor = 0
  /** The offset after the last byte at hand. */
  end = 0

  private head: Uint8Array = NOTHING
  /** A source's own chunk, or a buffer of ours that may have room after `end`. */
  private stretch: Uint8Array = NOTHING
  private stretchStart = 0
  /** The chunks after the stretch, while a long record is incomplete. They are joined once. */
  private readonly pieces: Uint8Array[] = []
  private piecesLength = 0
  /** Only for a parser that may go back. */
  private lookBehind: LookBehind | undefined = undefined
  /** The look-behind is measured from here: the floor, or for a stream the highest floor so far. */
  private place = 0
  /** The length of the long record that the parser was given from the current stretch. */
  private lentFromStretch = 0
  /** What only the parser can be keeping alive: records from earlier stretches, and its own text. */
  private keptByParser = 0

  /** Where the next useful chunk starts. The head is filled before anything is skipped. */
  get nextOffset(): number {
    return Math.max(this.end, this.keepFrom)
  }

  /** The memory that the window holds, plus the long records that its parser may have kept. */
  get heldBytes(): number {
    const { head, stretch, lookBehind } = this
    const own = stretch.length + this.piecesLength + (head === stretch ? 0 : head.length)
    return own + (lookBehind?.heldBytes ?? 0) + Math.min(this.keptByParser, MAX_KEPT_BYTES)
  }

  /** Counts a record as held even after the window has moved on, since the parser may keep it. */
  noteLent(length: number): void {
    this.lentFromStretch = Math.max(this.lentFromStretch, length)
  }

  /** Counts memory that the parser has made for itself, such as decoded text. */
  noteKept(length: number): void {
    this.keptByParser += length
  }

  /** Frees all bytes, once the parser has finished. */
  release(): void {
    this.slideTo(0, NOTHING)
    this.lookBehind = undefined
    this.keptByParser = 0
  }

  /** Takes what is useful of a chunk. */
  accept(offset: number, chunk: Uint8Array): void {
    this.lookBehind?.add(offset, chunk, this.place)
    const from = this.nextOffset
    if (offset > from || offset + chunk.length <= from) return
    this.extend(offset === from ? chunk : chunk.subarray(from - offset))
  }

  /** Allows reads before the floor. After a read outside the head, `distance` may only shrink. */
  allowReturn(distance: number): void {
    if (this.lookBehind) {
      this.lookBehind.distance = distance
    } else {
      this.lookBehind = new LookBehind(distance)
      this.lookBehind.add(0, this.stretch.subarray(0, this.end), 0)
    }
  }

  /** Prepares a read outside the head. Whether it may go back does not depend on chunk sizes. */
  moveTo(start: number, end: number): void {
    const { lookBehind } = this
    this.joinPieces()
    if (!lookBehind) {
      if (start < this.floor) throw corrupt('A record points back into what came before it.')
    } else if (this.seekable || lookBehind.covers(start, end, this.place)) {
      this.place = this.seekable ? start : Math.max(this.place, start)
      if (start < this.stretchStart) this.rewind(start)
    } else {
      throw pastLimit('A record points back to bytes that a stream has already passed.')
    }
    this.floor = start
  }

  /** Takes the next bytes towards `end` from the look-behind, and says whether there were any. */
  recall(end: number): boolean {
    const from = this.nextOffset
    const chunk = this.lookBehind?.recall(from, Math.max(end - from, HEAD_BYTES))
    if (chunk) this.extend(chunk)
    return chunk !== undefined
  }

  /** The range must end at or before `end`, and lie in the head or at or after `floor`. */
  view(offset: number, length: number): Bytes {
    this.joinPieces()
    return offset < this.stretchStart
      ? new Bytes(this.head, offset, length)
      : new Bytes(this.stretch, offset - this.stretchStart, length)
  }

  private get keepFrom(): number {
    return this.end < HEAD_BYTES ? 0 : this.floor
  }

  private rewind(offset: number): void {
    if (offset < HEAD_BYTES) this.slideTo(0, this.head.subarray(0, HEAD_BYTES))
    else this.slideTo(offset, NOTHING)
    this.end = this.stretchStart + this.stretch.length
  }

  /** Takes a chunk that starts at `nextOffset`. */
  private extend(chunk: Uint8Array): void {
    const from = this.nextOffset
    if (this.keepFrom === from) this.slideTo(from, chunk)
    else this.append(chunk)
    this.end = from + chunk.length
  }

  private append(chunk: Uint8Array): void {
    const keptLength = this.end - this.keepFrom
    if (this.end + chunk.length > this.stretchStart + this.stretch.length) {
      const isLong = this.end >= HEAD_BYTES && keptLength + chunk.length > LONG_RECORD_BYTES
      // A header may state any length, so no room is made for a long record before it has arrived.
      if (isLong && this.isNeedExact) {
        this.addPiece(chunk)
        return
      }
      // Doubling keeps the work linear when a record arrives in tiny chunks.
      const rest = this.neededUpTo - this.end + HEAD_BYTES
      const grown = new Uint8Array(keptLength + Math.max(Math.min(rest, keptLength), chunk.length))
      grown.set(this.kept)
      this.slideTo(this.keepFrom, grown)
    }
    this.stretch.set(chunk, this.end - this.stretchStart)
  }

  /** The part of the stretch that is still needed. */
  private get kept(): Uint8Array {
    const { stretchStart, end, piecesLength } = this
    return this.stretch.subarray(this.keepFrom - stretchStart, end - piecesLength - stretchStart)
  }

  private addPiece(chunk: Uint8Array): void {
    const last = this.pieces.at(-1)
    if (last && last.length + chunk.length <= SMALL_CHUNK_BYTES) {
      this.pieces[this.pieces.length - 1] = concat([last, chunk])
    } else {
      this.pieces.push(chunk)
    }
    this.piecesLength += chunk.length
  }

  private joinPieces(): void {
    if (this.piecesLength > 0) this.slideTo(this.keepFrom, concat([this.kept, ...this.pieces]))
  }

  private slideTo(start: number, stretch: Uint8Array): void {
    this.keptByParser += this.lentFromStretch
    this.lentFromStretch = 0
    this.pieces.length = 0
    this.piecesLength = 0
    this.stretch = stretch
    this.stretchStart = start
    if (start === 0) this.head = stretch
  }
}
