import { parsePnm } from '../containers/netpbm.ts'
import type { Format } from '../format.ts'

/** Netpbm's graymap, plain and raw. */
export const pgm: Format = {
  id: 'pgm',
  mime: 'image/x-portable-graymap',
  extensions: ['pgm', 'pnm'],
  signatures: ['P2', 'P5'],
  parse: parsePnm,
}
