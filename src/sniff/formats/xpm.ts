import { corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { FileText, noneOf, Scanner } from '../text/scanner.ts'
import { parseCount } from '../text/words.ts'

const isPlainSource = noneOf('"/')

/** The X pixmap: XPM3, which is C source, and the plain XPM2. */
export const xpm: Format = {
  id: 'xpm',
  mime: 'image/x-xpixmap',
  extensions: ['xpm'],
  signatures: ['/* XPM */', '/*XPM*/', '! XPM2'],
  *parse(file: Reader): Parsing<Header> {
    const text = new Scanner(new FileText(file))
    const values = (yield* text.take('!')) ? yield* firstLine(text) : yield* firstString(text)
    if (text.ended) throw file.endedEarly()
    const [width, height, colours, charactersPerPixel] = values
      .trim()
      .split(/\s+/, 4)
      .map(parseCount)
    if (width === undefined || height === undefined || !colours || !charactersPerPixel) {
      throw corrupt(
        'The XPM does not start with its width, height, colours and characters a pixel.',
      )
    }
    return { width, height, colorModel: 'rgb' }
  },
}

function* firstString(text: Scanner): Parsing<string> {
  for (yield* text.run(isPlainSource); yield* text.take('/'); yield* text.run(isPlainSource)) {
    if (yield* text.take('*')) yield* text.through('*/')
  }
  yield* text.take('"')
  return yield* text.through('"')
}

/** XPM2's comments are lines that start with `!`, as its signature does. */
function* firstLine(text: Scanner): Parsing<string> {
  do yield* text.through('\n')
  while (yield* text.take('!'))
  return yield* text.through('\n')
}
