import { constants, gunzipSync } from 'node:zlib'
import type { Parsing, Reader } from '../reader.ts'
import { MAX_TEXT_BYTES, Scanner, type TextSource, textLimit } from './scanner.ts'

const FIRST_GZIP_BYTES = 512
/** Twice the input may give far more than twice the text, so leave room above the text's limit. */
const MAX_INFLATED_BYTES = 2 * MAX_TEXT_BYTES
const UTF8_BOM = '\xef\xbb\xbf'
const NOT_ASCII = '\xff'

interface WideEncoding {
  bom: string
  unitBytes: number
  /** Which byte of a code unit is the lowest. */
  lowByte: number
}

const WIDE_ENCODINGS: readonly WideEncoding[] = [
  { bom: '\xff\xfe\0\0', unitBytes: 4, lowByte: 0 },
  { bom: '\0\0\xfe\xff', unitBytes: 4, lowByte: 3 },
  { bom: '\xff\xfe', unitBytes: 2, lowByte: 0 },
  { bom: '\xfe\xff', unitBytes: 2, lowByte: 1 },
]

/**
 * The text inside a gzip file; it ends where the data is damaged. zlib cannot pause a synchronous
 * inflate, so each piece comes from inflating twice as much of the file as the last time.
 */
export function gunzippedText(file: Reader): TextSource {
  let inputBytes = FIRST_GZIP_BYTES
  let given = 0
  let exhausted = false
  return function* () {
    while (!exhausted) {
      if (inputBytes > MAX_TEXT_BYTES) throw textLimit()
      const input = yield* file.peek(0, inputBytes)
      const output = inflate(input.toBuffer())
      exhausted = input.length < inputBytes || !output
      inputBytes *= 2
      if (!output || output.length <= given) continue
      const piece = output.toString('latin1', given)
      given = output.length
      return piece
    }
    return ''
  }
}

function inflate(input: Buffer): Buffer | undefined {
  try {
    const options = { finishFlush: constants.Z_SYNC_FLUSH, maxOutputLength: MAX_INFLATED_BYTES }
    return gunzipSync(input, options)
  } catch (error) {
    if (error instanceof RangeError) throw textLimit()
    return undefined
  }
}

/**
 * A scanner over XML in whatever encoding its first bytes show (XML 1.0, appendix F), past any
 * byte-order mark. Only ASCII comes out as itself, which is all that markup and lengths need.
 */
export function* decodeXml(source: TextSource): Parsing<Scanner> {
  const bytes = new Scanner(source)
  const start = yield* bytes.peek(4)
  const wide = WIDE_ENCODINGS.find(
    (encoding) => start.startsWith(encoding.bom) || narrow(start, encoding).startsWith('<'),
  )
  const bom = wide?.bom ?? UTF8_BOM
  if (start.startsWith(bom)) yield* bytes.take(bom)
  return wide ? new Scanner(narrowedText(bytes, wide)) : bytes
}

function narrowedText(bytes: Scanner, encoding: WideEncoding): TextSource {
  let pending = ''
  return function* () {
    while (pending.length < encoding.unitBytes && !bytes.ended) pending += yield* bytes.rest()
    const piece = narrow(pending, encoding)
    pending = pending.slice(piece.length * encoding.unitBytes)
    return piece
  }
}

/** One character for each whole code unit. */
function narrow(bytes: string, { unitBytes, lowByte }: WideEncoding): string {
  const characters: string[] = []
  for (let unit = 0; unit + unitBytes <= bytes.length; unit += unitBytes) {
    let isNarrow = true
    for (let i = 0; i < unitBytes; i++) isNarrow &&= i === lowByte || bytes[unit + i] === '\0'
    characters.push(isNarrow ? bytes.charAt(unit + lowByte) : NOT_ASCII)
  }
  return characters.join('')
}
