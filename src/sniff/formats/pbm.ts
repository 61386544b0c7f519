import { parsePnm } from '../containers/netpbm.ts'
import type { Format } from '../format.ts'

/** Netpbm's bitmap, plain and raw. */
export const pbm: Format = {
  id: 'pbm',
  mime: 'image/x-portable-bitmap',
  extensions: ['pbm', 'pnm'],
  signatures: ['P1', 'P4'],
  parse: parsePnm,
}
