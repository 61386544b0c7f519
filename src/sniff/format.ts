import type { Bytes } from './bytes.ts'
import type { Dimensions, Facts, Orientation } from './info.ts'
import type { Parsing, Reader } from './reader.ts'

/** What a parser found. The size is as stored: rotation is applied once, afterwards. */
export interface Header extends Dimensions, Facts {
  orientation?: Orientation
}

/** All that there is to write for a format. */
export interface Format {
  readonly id: string
  readonly mime: string
  readonly extensions: readonly string[]
  /** A quick test of the file's first bytes. */
  matches(signature: Bytes): boolean
  /** Gives `undefined` when a weak signature turns out to be something else. */
  parse(file: Reader): Parsing<Header | undefined>
}
