import { bitsFor, NetpbmHeader } from '../containers/netpbm.ts'
import { corrupt } from '../failures.ts'
import type { ColorModel, Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { parseCount } from '../text/words.ts'

const NUMERIC_FIELDS = ['WIDTH', 'HEIGHT', 'DEPTH', 'MAXVAL']
/** By tuple type, less any `_ALPHA`. */
const MODELS = new Map<string, ColorModel>([
  ['BLACKANDWHITE', 'gray'],
  ['GRAYSCALE', 'gray'],
  ['RGB', 'rgb'],
  ['CMYK', 'cmyk'],
])

/** Netpbm's arbitrary map. */
export const pam: Format = {
  id: 'pam',
  mime: 'image/x-portable-arbitrarymap',
  extensions: ['pam'],
  signatures: ['P7\n', 'P7\r'],
  *parse(file: Reader): Parsing<Header | undefined> {
    const header = new NetpbmHeader(file)
    yield* header.word()
    const fields = new Map<string, number | undefined>()
    let tupleType = ''
    for (let word = yield* header.word(); word !== 'ENDHDR'; word = yield* header.word()) {
      if (NUMERIC_FIELDS.includes(word)) fields.set(word, parseCount(yield* header.word()))
      else if (word === 'TUPLTYPE') tupleType = yield* header.restOfLine()
      else if (word === '' || fields.size === 0) return undefined
    }
    const [width, height, , maxval] = NUMERIC_FIELDS.map((name) => fields.get(name))
    if (width === undefined || height === undefined || maxval === undefined) {
      throw corrupt('The PAM header lacks a WIDTH, a HEIGHT or a MAXVAL.')
    }
    const alpha = MODELS.has(tupleType) ? false : tupleType.endsWith('_ALPHA') || undefined
    const colorModel = MODELS.get(tupleType.replace(/_ALPHA$/, ''))
    return { width, height, alpha, bitDepth: bitsFor(maxval), colorModel }
  },
}
