import type { Parsing } from '../parsing.ts'
import { Scanner, type TextSource } from './scanner.ts'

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
 * A scanner over XML in whatever encoding its first bytes show (XML 1.0, appendix F), past any
 * byte-order mark. Only ASCII comes out as itself, which is all that markup and lengths need.
 */
export function* decodeXml(source: TextSource): Parsing<Scanner> {
  const bytes = new Scanner(source)
  const start = yield* bytes.peek(4)
  // XML starts with ASCII, so a wide encoding shows a zero byte at once.
  const wide = start.includes('\0') ? findWideEncoding(start) : undefined
  const bom = wide?.bom ?? UTF8_BOM
  if (start.startsWith(bom)) yield* bytes.take(bom)
  return wide ? new Scanner(new NarrowedText(bytes, wide)) : bytes
}

function findWideEncoding(start: string): WideEncoding | undefined {
  return WIDE_ENCODINGS.find(
    (encoding) => start.startsWith(encoding.bom) || narrow(start, encoding).startsWith('<'),
  )
}

class NarrowedText implements TextSource {
  private readonly bytes: Scanner
  private readonly encoding: WideEncoding
  /** The start of a code unit that the next piece completes. */
  private pending = ''

  constructor(bytes: Scanner, encoding: WideEncoding) {
    this.bytes = bytes
    this.encoding = encoding
  }

  *nextPiece(): Parsing<string> {
    const { bytes, encoding } = this
    do this.pending += yield* bytes.nextPiece()
    while (this.pending.length < encoding.unitBytes && !bytes.ended)
    const piece = narrow(this.pending, encoding)
    this.pending = this.pending.slice(piece.length * encoding.unitBytes)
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
