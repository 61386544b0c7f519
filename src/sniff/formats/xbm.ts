import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { FileText, Scanner } from '../text/scanner.ts'
import { cToken, parseCount } from '../text/words.ts'
import { HEAD_BYTES } from '../window.ts'

const DECLARATION_WORDS = ['static', 'const', 'unsigned', 'signed', 'char', 'short', 'uint8_t']

/** The X bitmap, X10 and X11: C source, told from other C by the array that follows its sizes. */
export const xbm: Format = {
  id: 'xbm',
  mime: 'image/x-xbitmap',
  extensions: ['xbm'],
  signatures: [],
  *parse(file: Reader): Parsing<Header | undefined> {
    const text = new Scanner(new FileText(file, HEAD_BYTES))
    let width: number | undefined
    let height: number | undefined
    let token = yield* cToken(text)
    for (; token === '#' && (yield* cToken(text)) === 'define'; token = yield* cToken(text)) {
      const name = yield* cToken(text)
      const value = parseCount(yield* cToken(text))
      if (isNamed(name, 'width')) width = value
      else if (isNamed(name, 'height')) height = value
      if (value === undefined) return undefined
    }
    if (width === undefined || height === undefined) return undefined

    while (DECLARATION_WORDS.includes(token)) token = yield* cToken(text)
    const isBitmap = isNamed(token, 'bits') && (yield* cToken(text)) === '['
    return isBitmap ? { width, height, alpha: false, bitDepth: 1 } : undefined
  },
}

function isNamed(identifier: string, part: string): boolean {
  return identifier === part || identifier.endsWith(`_${part}`)
}
