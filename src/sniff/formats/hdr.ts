import { corrupt } from '../failures.ts'
import type { Format, Header } from '../format.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { FileText, Scanner } from '../text/scanner.ts'

const XYZ_FORMAT = 'FORMAT=32-bit_rle_xyze'
const RESOLUTION = /^[+-]([XY])\s+(\d+)\s+[+-]([XY])\s+(\d+)$/

/** Radiance's picture format: lines of text, an empty line, and the resolution string. */
export const hdr: Format = {
  id: 'hdr',
  mime: 'image/vnd.radiance',
  extensions: ['hdr', 'pic', 'rgbe', 'xyze'],
  signatures: ['#?RADIANCE', '#?RGBE'],
  *parse(file: Reader): Parsing<Header> {
    const text = new Scanner(new FileText(file))
    let colorModel: Header['colorModel'] = 'rgb'
    for (let line = '#'; line !== ''; line = (yield* text.through('\n')).trim()) {
      if (line === XYZ_FORMAT) colorModel = undefined
    }
    const resolution = RESOLUTION.exec((yield* text.through('\n')).trim())
    if (text.ended) throw file.endedEarly()
    const [, firstAxis, first, secondAxis, second] = resolution ?? []
    if (firstAxis === secondAxis) {
      throw corrupt('The Radiance header is not followed by a resolution string.')
    }
    // Whichever way the scanlines run, X is across.
    const [width, height] = firstAxis === 'X' ? [first, second] : [second, first]
    return { width: Number(width), height: Number(height), alpha: false, colorModel }
  },
}
