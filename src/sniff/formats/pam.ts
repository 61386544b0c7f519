import { bitsFor, NetpbmHeader } from '../containers/netpbm.ts'
import { corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { parseCount } from '../text/words.ts'

const NUMERIC_FIELDS = ['WIDTH', 'HEIGHT', 'DEPTH', 'MAXVAL']
const OPAQUE_TYPES = ['BLACKANDWHITE', 'GRAYSCALE', 'RGB']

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
    const alpha = OPAQUE_TYPES.includes(tupleType)
      ? false
      : tupleType.endsWith('_ALPHA') || undefined
    return { width, height, alpha, bitDepth: bitsFor(maxval) }
  },
}
