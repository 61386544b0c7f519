import { FTYP_SIGNATURE, HEIC_BRANDS, parseHeif } from '../containers/heif/heif.ts'
import type { Format } from '../format.ts'

/** Any HEIF that is not AVIF. The catalog therefore tries AVIF first. */
export const heic: Format = {
  id: 'heic',
  mime: 'image/heic',
  extensions: ['heic', 'heif', 'heics', 'heifs', 'hif', 'avci'],
  signatures: [FTYP_SIGNATURE],
  parse: (file) => parseHeif(file, HEIC_BRANDS),
}
