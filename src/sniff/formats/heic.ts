import { FTYP_SIGNATURE, parseHeif } from '../containers/heif.ts'
import type { Format } from '../format.ts'

const STRUCTURAL_BRANDS = ['mif1', 'mif2', 'mif3', 'msf1', 'miaf']
const HEVC_BRANDS = ['heic', 'heix', 'heim', 'heis', 'hevc', 'hevx', 'hevm', 'hevs']
const BRANDS = [...STRUCTURAL_BRANDS, ...HEVC_BRANDS, 'avci', 'avcs']

/** Any HEIF that is not AVIF, which is therefore tried first. */
export const heic: Format = {
  id: 'heic',
  mime: 'image/heic',
  extensions: ['heic', 'heif', 'heics', 'heifs', 'hif', 'avci'],
  signatures: [FTYP_SIGNATURE],
  parse: (file) => parseHeif(file, BRANDS),
}
