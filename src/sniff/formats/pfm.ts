import { NetpbmHeader } from '../containers/netpbm.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'

/** The portable float map, colour and grey. */
export const pfm: Format = {
  id: 'pfm',
  mime: 'image/x-portable-floatmap',
  extensions: ['pfm'],
  signatures: ['PF', 'Pf'],
  *parse(file: Reader): Parsing<Header | undefined> {
    const header = new NetpbmHeader(file)
    const magic = yield* header.word()
    const size = magic.length === 2 ? yield* header.size() : undefined
    if (!size) return undefined
    // The scale's sign gives the byte order, so it is never 0.
    const scale = Number(yield* header.word())
    const colorModel = magic === 'PF' ? 'rgb' : 'gray'
    return scale ? { ...size, alpha: false, bitDepth: 32, colorModel } : undefined
  },
}
