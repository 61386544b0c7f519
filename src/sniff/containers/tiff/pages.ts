import { type Bytes, NO_BYTES } from '../../bytes.ts'
import { corrupt } from '../../failures.ts'
import { optional, type Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import { HEAD_BYTES } from '../../window.ts'
import { type Directory, readDirectory, Tag, type ValueSource } from './ifd.ts'
import { integerAt, type Layout } from './ifd-fields.ts'

/** Writers put a directory's values just after it or just before it. One range holds both. */
const NEAR_BEFORE = 4 * 1024
const MAX_CANDIDATES = 64
/** Bits of NewSubfileType, and the older SubfileType's value for the first of them. */
const REDUCED = 1
const MASK = 4
const OLD_REDUCED = 2

/** A directory of a TIFF file, and the way to its values. */
export interface Page {
  offset: number
  directory: Directory
  values: ValueSource
}

/** The pages of a TIFF file. */
export class Pages {
  private readonly file: Reader
  private readonly layout: Layout
  private readonly thorough: boolean

  /** Unless it is `thorough`, a value is read only where that costs no further request. */
  constructor(file: Reader, layout: Layout, thorough: boolean) {
    this.file = file
    this.layout = layout
    this.thorough = thorough
  }

  *at(offset: number): Parsing<Page> {
    const values = new Surroundings(this.file, offset, this.thorough)
    return { offset, directory: yield* this.readWhole(values, offset), values }
  }

  /** The first image that is not a reduced copy or a mask, beneath `first` or after it. */
  fullResolution(first: Page): Parsing<Page | undefined> {
    return this.find(first, (directory) => {
      const isMask = (directory.integer(Tag.NewSubfileType) ?? 0) & MASK
      return !isReduced(directory) && !isMask && directory.has(Tag.ImageWidth)
    })
  }

  /** The first page that is wanted, beneath `first` or after it. */
  *find(first: Page, isWanted: (directory: Directory) => boolean): Parsing<Page | undefined> {
    const seen = [first.offset]
    const candidates: number[] = []
    for (let page = first; seen.length < MAX_CANDIDATES; ) {
      const { next } = page.directory
      if (next === undefined) throw this.file.endedEarly()
      candidates.unshift(...(yield* subDirectories(page.directory, page.values)), next)
      const offset = candidates.find((each) => each !== 0 && !seen.includes(each))
      if (offset === undefined) break
      seen.push(offset)
      page = yield* this.at(offset)
      if (isWanted(page.directory)) return page
    }
    return undefined
  }

  /** Throws where the chain of directories is cut, loops, or leaves a stream's reach. */
  *count(first: Page): Parsing<number> {
    this.file.liftStepBudget()
    // Brent's cycle detection: `mark` moves at each power of two, and a loop comes back to it.
    let mark = first.offset
    for (let pages = 1, { next } = first.directory; ; pages++) {
      if (next === 0) return pages
      if (next === undefined) throw this.file.endedEarly()
      if (next === mark) throw corrupt('The directories of the TIFF form a loop.')
      if ((pages & (pages - 1)) === 0) mark = next
      next = (yield* this.readWhole(this.file, next)).next
    }
  }

  private *readWhole(source: Pick<Reader, 'peek'>, offset: number): Parsing<Directory> {
    const directory = yield* readDirectory(source, this.layout, offset)
    if (directory.isCut) throw this.file.endedEarly()
    if (directory.count === 0) throw corrupt('A TIFF directory has 0 entries.')
    return directory
  }
}

export function isReduced(directory: Directory): boolean {
  const type = directory.integer(Tag.NewSubfileType)
  if (type === undefined) return directory.integer(Tag.SubfileType) === OLD_REDUCED
  return (type & REDUCED) !== 0
}

/** Where the first directories beneath one start. */
export function* subDirectories(directory: Directory, source: ValueSource): Parsing<number[]> {
  const field = directory.field(Tag.SubIFDs)
  const values = yield* directory.values(source, Tag.SubIFDs)
  const offsets: number[] = []
  while (field && values && offsets.length < MAX_CANDIDATES) {
    const offset = integerAt(field, values, offsets.length)
    if (offset === undefined) break
    offsets.push(offset)
  }
  return offsets
}

/**
 * The bytes near a directory. Each read starts at the same offset of the file, so that even a
 * stream can serve them in any order.
 */
class Surroundings implements ValueSource {
  private readonly file: Reader
  private readonly start: number
  private readonly thorough: boolean

  constructor(file: Reader, directoryAt: number, thorough: boolean) {
    this.file = file
    this.start = Math.max(0, directoryAt - NEAR_BEFORE)
    this.thorough = thorough
  }

  *peek(offset: number, length: number): Parsing<Bytes> {
    const bytes = yield* this.file.peek(this.start, offset + length - this.start)
    return bytes.slice(Math.min(offset - this.start, bytes.length))
  }

  *glance(offset: number, length: number): Parsing<Bytes> {
    const end = offset + length
    if (end <= HEAD_BYTES) return yield* this.file.glance(offset, length)
    const isNear = offset >= this.start && end <= this.start + HEAD_BYTES
    if (!isNear && !this.thorough) return NO_BYTES
    const source = isNear ? this : this.file
    return (yield* optional(source.peek(offset, length))) ?? NO_BYTES
  }
}
