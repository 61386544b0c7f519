import type { Bytes } from '../../bytes.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'
import type { Findings } from '../findings.ts'

export const WORD_BYTES = 4
export const LOOK_BACK_BYTES = 64
const LOOK_AHEAD_BYTES = 256

/** Content that was compressed or encoded, and is to be searched in its turn. */
export interface Unpacked {
  bytes: Bytes
  /** It is declared as a picture, so it may not pass unless it can be read as one. */
  isPicture?: boolean
}

/** Something that the sweep looks for. */
export interface Sign {
  /**
   * Four-byte strings that lead to `inspect`. Letters match in either case, and `0` matches any
   * digit.
   */
  words: string[]
  /** Whether there are coordinates, or else content to search. Throws if it cannot tell. */
  inspect(site: Site, found: Findings): Parsing<boolean | Unpacked>
}

/** The place in a file where a sign's word stands. Positions count from that word. */
export class Site {
  /** The bytes around it, one character each. */
  readonly before: string
  readonly after: string
  private readonly file: Reader
  private readonly start: number

  private constructor(file: Reader, start: number, before: string, after: string) {
    this.file = file
    this.start = start
    this.before = before
    this.after = after
  }

  static *at(file: Reader, offset: number): Parsing<Site> {
    const behind = Math.min(offset, LOOK_BACK_BYTES)
    const text = (yield* file.peek(offset - behind, behind + LOOK_AHEAD_BYTES)).toLatin1()
    return new Site(file, offset - behind, text.slice(0, behind), text.slice(behind))
  }

  /** The number in the four bytes before the word, where a box or a chunk has its length. */
  get statedLength(): number {
    return toNumber(this.before.slice(-4))
  }

  /** `length` bytes, or fewer where the file ends. */
  *peek(at: number, length: number): Parsing<Bytes> {
    // Every read starts at the same offset, because a stream cannot go back.
    const skipped = this.before.length + at
    const bytes = yield* this.file.peek(this.start, skipped + length)
    return bytes.slice(Math.min(skipped, bytes.length))
  }
}

/** Each byte as it stands in a sign's word: a letter in lower case, and a digit as `0`. */
const FOLDED = Uint8Array.from({ length: 256 }, (_, byte) => {
  if (byte >= 0x30 && byte <= 0x39) return 0x30
  return byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte
})

function toNumber(bytes: string): number {
  return [...bytes].reduce((sum, byte) => sum * 256 + byte.charCodeAt(0), 0)
}

function fold(word: number): number {
  let folded = 0
  for (let shift = 0; shift < 32; shift += 8) {
    folded |= (FOLDED[(word >>> shift) & 0xff] as number) << shift
  }
  return folded
}

/** Finds the words of many signs in one pass over the bytes. */
export class SignIndex {
  private readonly signs = new Map<number, Sign>()
  /** Marks the pairs of bytes in which a word may end, so that few places need a closer look. */
  private readonly endings = new Uint8Array(0x10000)

  constructor(signs: Sign[]) {
    const spellings = (folded: number) =>
      [...FOLDED.keys()].filter((byte) => FOLDED[byte] === folded)
    for (const sign of signs) {
      for (const letters of sign.words) {
        const word = fold(toNumber(letters))
        this.signs.set(word, sign)
        for (const last of spellings(word & 0xff)) {
          for (const third of spellings((word >> 8) & 0xff)) this.endings[(third << 8) | last] = 1
        }
      }
    }
  }

  find(data: Uint8Array): { at: number; sign: Sign } | undefined {
    const { endings, signs } = this
    for (let at = 0, raw = 0; at < data.length; at++) {
      raw = (raw << 8) | (data[at] as number)
      if (endings[raw & 0xffff] === 0 || at < WORD_BYTES - 1) continue
      const sign = signs.get(fold(raw))
      if (sign) return { at: at + 1 - WORD_BYTES, sign }
    }
    return undefined
  }
}
