import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { FileText, isSpace, noneOf, Scanner } from '../text/scanner.ts'
import { isLineCharacter, parseCount } from '../text/words.ts'
import { HEAD_BYTES } from '../window.ts'

/** Writers name the bitmap after its file, so the name may hold dots, hyphens or any script. */
const isNameCharacter = noneOf(' \t\r\n#[]{}=;,*/()')
const DECLARATION_WORDS = ['static', 'const', 'unsigned', 'signed', 'char', 'short', 'uint8_t']

/** The X bitmap, X10 and X11. It is C source, which we recognise by the array after its sizes. */
export const xbm: Format = {
  id: 'xbm',
  mime: 'image/x-xbitmap',
  extensions: ['xbm'],
  signatures: [],
  *parse(file: Reader): Parsing<Header | undefined> {
    const text = new Scanner(new FileText(file, HEAD_BYTES))
    let width: number | undefined
    let height: number | undefined
    for (yield* skipSpace(text); yield* text.take('#define'); yield* skipSpace(text)) {
      const name = yield* nextWord(text)
      const value = parseCount(yield* nextWord(text))
      if (isNamed(name, 'width')) width = value
      else if (isNamed(name, 'height')) height = value
    }
    if (width === undefined || height === undefined) return undefined

    let word = yield* nextWord(text)
    while (DECLARATION_WORDS.includes(word)) word = yield* nextWord(text)
    yield* skipSpace(text)
    const isBitmap = isNamed(word, 'bits') && (yield* text.take('['))
    return isBitmap ? { width, height, alpha: false, bitDepth: 1, colorModel: 'gray' } : undefined
  },
}

/** A comment counts as white space. */
function* skipSpace(text: Scanner): Parsing<void> {
  for (;;) {
    yield* text.run(isSpace)
    if (yield* text.take('/*')) yield* text.through('*/')
    else if (yield* text.take('//')) yield* text.run(isLineCharacter)
    else return
  }
}

function* nextWord(text: Scanner): Parsing<string> {
  yield* skipSpace(text)
  return yield* text.run(isNameCharacter)
}

function isNamed(identifier: string, part: string): boolean {
  return identifier === part || identifier.endsWith(`_${part}`)
}
