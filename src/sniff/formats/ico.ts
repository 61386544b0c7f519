import { parseIconDirectory } from '../containers/icons.ts'
import type { Format } from '../format.ts'

/** The Windows icon. */
export const ico: Format = {
  id: 'ico',
  mime: 'image/x-icon',
  extensions: ['ico'],
  signatures: ['\0\0\x01\0'],
  parse: parseIconDirectory,
}
