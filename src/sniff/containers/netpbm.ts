import { corrupt } from '../failures.ts'
import type { Header } from '../format.ts'
import type { Dimensions } from '../info.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { FileText, isSpace, Scanner } from '../text/scanner.ts'
import { isLineCharacter, parseCount } from '../text/words.ts'

const HASH = 0x23
const MAX_MAXVAL = 65535

/** The header of a Netpbm file. Ordinary text can start in the same way, so each word is checked. */
export class NetpbmHeader {
  private readonly file: Reader
  private readonly text: Scanner

  constructor(file: Reader) {
    this.file = file
    this.text = new Scanner(new FileText(file))
  }

  /**
   * The next word. Throws if the file ends inside it, since a cut number would read as a smaller
   * one.
   */
  *word(): Parsing<string> {
    yield* this.skipSpace()
    const word = yield* this.text.run(isWordCharacter)
    if (this.text.ended && /^[\d.+-]*$/.test(word)) throw this.file.endedEarly()
    return word
  }

  *restOfLine(): Parsing<string> {
    return (yield* this.text.run(isLineCharacter)).trim()
  }

  *size(): Parsing<Dimensions | undefined> {
    const width = parseCount(yield* this.word())
    const height = width === undefined ? undefined : parseCount(yield* this.word())
    return width === undefined || height === undefined ? undefined : { width, height }
  }

  /** Whether the first sample of a plain-text raster is one of these characters, or is not there. */
  *rasterStartsWith(characters: string): Parsing<boolean> {
    yield* this.skipSpace()
    return characters.includes(yield* this.text.peek(1))
  }

  /** A comment counts as white space. */
  private *skipSpace(): Parsing<void> {
    const { text } = this
    for (yield* text.run(isSpace); yield* text.take('#'); yield* text.run(isSpace)) {
      yield* text.run(isLineCharacter)
    }
  }
}

function isWordCharacter(code: number): boolean {
  return code > 0x20 && code < 0x7f && code !== HASH
}

/** Parses PBM, PGM and PPM, which differ only in their magic number and in PBM having no maxval. */
export function* parsePnm(file: Reader): Parsing<Header | undefined> {
  const header = new NetpbmHeader(file)
  const magic = yield* header.word()
  const size = magic.length === 2 ? yield* header.size() : undefined
  if (!size) return undefined
  const maxval = magic === 'P1' || magic === 'P4' ? 1 : parseCount(yield* header.word())
  if (maxval === undefined) return undefined
  const isPlain = magic <= 'P3'
  if (isPlain && !(yield* header.rasterStartsWith(magic === 'P1' ? '01' : '0123456789'))) {
    return undefined
  }
  const colorModel = magic === 'P3' || magic === 'P6' ? 'rgb' : 'gray'
  return { ...size, alpha: false, bitDepth: bitsFor(maxval), colorModel }
}

export function bitsFor(maxval: number): number {
  if (maxval < 1 || maxval > MAX_MAXVAL) throw corrupt(`The header gives a maxval of ${maxval}.`)
  return 32 - Math.clz32(maxval)
}
