import { Bytes } from '../../bytes.ts'
import { PAUSE, type Parsing, STEP_BYTES } from '../../parsing.ts'
import type { Findings } from '../findings.ts'

// Decoders for text that may be megabytes long. Each works in steps, with a pause between them.

const ESCAPE = /%[\da-f]{2}|&#(?:x[\da-f]{1,6}|\d{1,7});/gi
const MAX_ESCAPE_LENGTH = 10
const LAST_ESCAPE = /[%&\\][^%&\\]*$/
/** An escape takes about as long to replace as this many plain bytes take to search. */
const ESCAPE_COST = 32
/** White space, and the backslash escapes that JSON adds to base64. */
const BETWEEN_DIGITS = /\s+|\\[nr]|\\(?=\/)/g

/** Replaces percent escapes and character references. */
export function unescapeText(text: Bytes, found: Findings): Parsing<Bytes> {
  found.spend('bytes', text.length)
  return convertInSteps(text, (piece) =>
    piece.replace(ESCAPE, (written) => {
      found.spend('bytes', ESCAPE_COST)
      // With a 0 in front, both `10` and `xA` are numbers.
      const code = written.startsWith('%') ? `0x${written.slice(1)}` : `0${written.slice(2, -1)}`
      return String.fromCharCode(Number(code))
    }),
  )
}

/** Decodes as much of the text as is base64, in either alphabet, over any number of lines. */
export function* decodeBase64(text: Bytes): Parsing<Bytes> {
  const compact = yield* convertInSteps(text, (piece) =>
    piece.replace(BETWEEN_DIGITS, '').replace(/-/g, '+').replace(/_/g, '/'),
  )
  const end = compact.toLatin1().search(/[^A-Za-z\d+/]|$/)
  // A digit that is left over holds less than a byte.
  return yield* convertInSteps(compact.slice(0, end % 4 === 1 ? end - 1 : end), atob)
}

/** The ASCII characters of text in UTF-16 or UTF-32. They are enough to search. */
export function asciiOf(wide: Bytes): Parsing<Bytes> {
  return convertInSteps(wide, (piece) => piece.replace(/[\0\x80-\xff]+/g, ''))
}

/** `convert` takes and gives one character for each byte, and never makes a piece longer. */
function* convertInSteps(text: Bytes, convert: (piece: string) => string): Parsing<Bytes> {
  // The pause comes before the buffer is made, because a parser may wait long at its first pause.
  if (text.length > STEP_BYTES) yield PAUSE
  const converted = new Uint8Array(text.length)
  let length = 0
  for (let at = 0; at < text.length; ) {
    if (at > 0) yield PAUSE
    let piece = text.slice(at, Math.min(STEP_BYTES, text.length - at)).toLatin1()
    // An escape that may go on after the cut is left for the next step.
    const last = piece.length === STEP_BYTES && LAST_ESCAPE.exec(piece.slice(-MAX_ESCAPE_LENGTH))
    if (last) piece = piece.slice(0, -last[0].length)
    at += piece.length
    const output = convert(piece)
    for (let i = 0; i < output.length; i++) converted[length++] = output.charCodeAt(i)
  }
  return new Bytes(converted, 0, length)
}
