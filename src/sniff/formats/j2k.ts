import { CODESTREAM_SIGNATURE, readCodestream } from '../containers/codestream.ts'
import type { Format } from '../format.ts'

/** A bare JPEG 2000 codestream. */
export const j2k: Format = {
  id: 'j2k',
  mime: 'image/j2c',
  extensions: ['j2k', 'j2c', 'jpc', 'jhc'],
  signatures: [CODESTREAM_SIGNATURE],
  parse: (file) => readCodestream(file, 0),
}
