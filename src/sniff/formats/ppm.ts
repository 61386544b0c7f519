import { parsePnm } from '../containers/netpbm.ts'
import type { Format } from '../format.ts'

/** Netpbm's pixmap, plain and raw. */
export const ppm: Format = {
  id: 'ppm',
  mime: 'image/x-portable-pixmap',
  extensions: ['ppm', 'pnm'],
  signatures: ['P3', 'P6'],
  parse: parsePnm,
}
