import type { Bytes } from './bytes.ts'
import type { Detail, Dimensions, Facts, MediaKind, Orientation } from './info.ts'
import type { Parsing } from './parsing.ts'
import type { Color } from './parts.ts'
import type { Reader } from './reader.ts'

/** What a walk through a file's whole structure found. */
export interface Structure {
  /** The offset after the image's last byte. The file is at least that long. */
  end: number
  frames: number | undefined
}

export type ColorModel = NonNullable<Color['model']>

/** What a parser found. The size is as stored: rotation is applied once, afterwards. */
export interface Header extends Dimensions, Facts {
  orientation?: Orientation
  colorModel?: ColorModel
  /** In place of `colorModel`, where the colours take more reading than the size. */
  readColor?: () => Parsing<Color>
  /** The page count, of a format whose structure is not checked. */
  frames?: number
  /**
   * Runs before `walk`, and gives a video's length by its samples. Of a file that is cut it measures
   * what is there. It throws at other damage, since more samples may lie beyond that.
   */
  measureDuration?: () => Parsing<number | undefined>
  /** Carries on from where the parser stopped to the image's end. What it throws at damage is `damage`. */
  walk?: () => Parsing<Structure>
}

/** The names by which callers know a format. */
export interface FormatNames {
  readonly id: string
  readonly mime: string
  readonly extensions: readonly string[]
}

/** All that there is to write for an image format. */
export interface Format extends FormatNames {
  /**
   * The ways in which a file may start, one character a byte and at most 12; `.` is any byte. A
   * format that has none is tried on every file that no other format takes.
   */
  readonly signatures: readonly string[]
  /**
   * Gives `undefined` when the file turns out to be something else. If it turns out to be a media
   * format that borrows this one's signature, gives that format.
   */
  parse(
    file: Reader,
    detail: Detail,
    also?: readonly MediaKind[],
  ): Parsing<Header | MediaFormat | undefined>
}

/** A format that is read only for a caller who names its `kind` in `also`. */
export interface MediaFormat extends FormatNames {
  readonly kind: MediaKind
  /** What a message calls it, such as `Nikon NEF`. */
  readonly label: string
  /**
   * Whether a file that no image format took is of this format, by its first `SAMPLE_BYTES`. Absent
   * if only an image format's parser can tell.
   */
  recognizes?(sample: Bytes): boolean
  parse(file: Reader, detail: Detail): Parsing<Header>
}
