import type { Format, Header } from '../format.ts'
import type { Dimensions } from '../info.ts'
import type { Parsing } from '../parsing.ts'
import type { Reader } from '../reader.ts'
import { rootFontSize } from '../text/css-font.ts'
import { numberAt, parseLength } from '../text/css-lengths.ts'
import { decodeXml } from '../text/encodings.ts'
import { GunzippedText, GZIP_SIGNATURE } from '../text/gzip.ts'
import { FileText } from '../text/scanner.ts'
import { type RootTag, readRoot } from '../text/xml.ts'

const NAMESPACE = 'http://www.w3.org/2000/svg'
/** What CSS gives a replaced element that has no size of its own. */
const DEFAULT_SIZE = { width: 300, height: 150 }
/** Editors write every property that they know into `style`. */
const MAX_STYLE_LENGTH = 8192

/** SVG, plain or gzipped. Only the root's start tag is read. */
export const svg: Format = {
  id: 'svg',
  mime: 'image/svg+xml',
  extensions: ['svg', 'svgz'],
  signatures: [],
  *parse(file: Reader): Parsing<Header | undefined> {
    const isGzipped = (yield* file.peek(0, 2)).has(GZIP_SIGNATURE)
    const text = yield* decodeXml(isGzipped ? new GunzippedText(file) : new FileText(file))
    const root = yield* readRoot(text, 'svg')
    return root && isSvgNamespace(root) ? measure(root) : undefined
  },
}

/** A missing namespace is forgiven, as is one behind an entity that we do not expand. */
function isSvgNamespace(root: RootTag): boolean {
  const namespace = root.attribute(root.prefix ? `xmlns:${root.prefix}` : 'xmlns')
  return !namespace || namespace === NAMESPACE || namespace.includes('&')
}

function measure(root: RootTag): Header {
  let fontSize: number | undefined
  const em = (): number => {
    fontSize ??= readFontSize(root)
    return fontSize
  }
  const width = parseLength(root.attribute('width') ?? '', em)
  const height = parseLength(root.attribute('height') ?? '', em)
  if (width !== undefined && height !== undefined) return inPixels(width, height, 'attributes')

  const box = parseViewBox(root.attribute('viewBox'))
  if (!box) return inPixels(width ?? DEFAULT_SIZE.width, height ?? DEFAULT_SIZE.height, 'default')
  if (width !== undefined) return inPixels(width, (width * box.height) / box.width, 'viewBox')
  if (height !== undefined) return inPixels((height * box.width) / box.height, height, 'viewBox')
  return inPixels(box.width, box.height, 'viewBox')
}

function readFontSize(root: RootTag): number {
  const font = { size: root.attribute('font-size'), family: root.attribute('font-family') }
  return rootFontSize(font, root.attribute('style', MAX_STYLE_LENGTH))
}

function inPixels(width: number, height: number, sizedBy: Header['sizedBy']): Header {
  return { width: Math.max(1, Math.round(width)), height: Math.max(1, Math.round(height)), sizedBy }
}

function parseViewBox(value = ''): Dimensions | undefined {
  const numbers: number[] = []
  for (let at = 0; at < value.length; ) {
    const number = numberAt(value, at)
    if (number) numbers.push(Number(number))
    else if (!' ,\t\r\n'.includes(value.charAt(at))) return undefined
    at += number?.length ?? 1
  }
  const [, , width = 0, height = 0] = numbers
  return numbers.length === 4 && width > 0 && height > 0 ? { width, height } : undefined
}
