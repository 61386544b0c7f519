import { AVIF_BRANDS, FTYP_SIGNATURE, parseHeif } from '../containers/heif/heif.ts'
import type { Format } from '../format.ts'

/** AV1 Image File Format: HEIF with AV1 inside. */
export const avif: Format = {
  id: 'avif',
  mime: 'image/avif',
  extensions: ['avif', 'avifs'],
  signatures: [FTYP_SIGNATURE],
  parse: (file) => parseHeif(file, AVIF_BRANDS),
}
