import { parseIconDirectory } from '../containers/icons.ts'
import type { Format } from '../format.ts'

/** The Windows cursor. */
export const cur: Format = {
  id: 'cur',
  mime: 'image/x-win-bitmap',
  extensions: ['cur'],
  signatures: ['\0\0\x02\0'],
  parse: parseIconDirectory,
}
