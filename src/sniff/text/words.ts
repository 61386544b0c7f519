import type { Parsing } from '../parsing.ts'
import { isSpace, type Scanner } from './scanner.ts'

const HASH = 0x23

/** A run of decimal digits as a number; nothing for any other word. */
export function parseCount(word: string | undefined): number | undefined {
  return word !== undefined && /^\d{1,15}$/.test(word) ? Number(word) : undefined
}

export function isLineCharacter(code: number): boolean {
  return code !== 0x0a && code !== 0x0d
}

/** The next word of a Netpbm header, past white space and `#` comments; '' at the end. */
export function* netpbmWord(text: Scanner): Parsing<string> {
  yield* skipNetpbmSpace(text)
  return yield* text.run((code) => code > 0x20 && code < 0x7f && code !== HASH)
}

export function* skipNetpbmSpace(text: Scanner): Parsing<void> {
  for (yield* text.run(isSpace); yield* text.take('#'); yield* text.run(isSpace)) {
    yield* text.run(isLineCharacter)
  }
}

/** The next token of C source: a name, a number or one other character; '' at the end. */
export function* cToken(text: Scanner): Parsing<string> {
  for (;;) {
    yield* text.run(isSpace)
    if (yield* text.take('/*')) yield* text.through('*/')
    else if (yield* text.take('//')) yield* text.run(isLineCharacter)
    else break
  }
  // Writers take the name from the file's, so it may hold dots, hyphens or any script.
  const name = yield* text.run(
    (code) => code > 0x20 && !'#"[]{}=;,*/()'.includes(String.fromCharCode(code)),
  )
  if (name) return name
  const other = yield* text.peek(1)
  yield* text.take(other)
  return other
}
