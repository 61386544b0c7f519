import { FORMATS } from './catalog.ts'
import { corrupt, unsupported } from './failures.ts'
import type { Format, Header } from './format.ts'
import type { Detail, ImageInfo } from './info.ts'
import type { Parsing, Reader } from './reader.ts'

const SIGNATURE_BYTES = 32

/** Finds the file's format and runs its parser. */
export function* identify(file: Reader, _detail: Detail): Parsing<ImageInfo> {
  const signature = yield* file.peek(0, SIGNATURE_BYTES)
  for (const format of FORMATS) {
    if (!format.matches(signature)) continue
    const header = yield* format.parse(file)
    if (header) return describe(format, header)
  }
  throw unsupported('The bytes are not an image that imgpeek reads.')
}

function describe(format: Format, header: Header): ImageInfo {
  const { width, height, orientation = 1, ...facts } = header
  if (!(width > 0 && height > 0)) throw corrupt(`The header gives a size of ${width} by ${height}.`)
  const turned = orientation >= 5
  return {
    format: format.id,
    mime: format.mime,
    width: turned ? height : width,
    height: turned ? width : height,
    storedWidth: width,
    storedHeight: height,
    orientation,
    ...facts,
  }
}
