import type { Bytes } from '../../bytes.ts'
import { type Field, numbersOf, Type } from '../../containers/tiff/ifd-fields.ts'
import type { TagValue } from '../../parts.ts'
import { MAX_NUMBERS } from '../limits.ts'
import { decodeText, decodeUnicode, decodeWideText } from '../text.ts'

/** Text that starts with the name of its character code. Writers give these fields any type. */
const CODED_TEXTS = ['UserComment', 'GPSProcessingMethod', 'GPSAreaInformation']
const CODE_BYTES = 8
const CODE = /^(?:(?:ASCII|JIS)(?:\0| {3})|UNICODE\0|\0)/i
const ANGLE = /^GPS\w*(?:Latitude|Longitude)$/
const CONTROL_CHARACTER = /[^\P{Cc}\t\n\r]/u

/** The value of an EXIF field. Nothing if it is binary or makes no sense. */
export function decodeValue(name: string, field: Field, values: Bytes): TagValue | undefined {
  const { type } = field
  const isText = type === Type.ASCII || type === Type.UTF8
  const isBytes = type === Type.UNDEFINED && name !== 'ComponentsConfiguration' && values.length > 1
  if (CODED_TEXTS.includes(name)) return decodeCodedText(values, field.littleEndian)
  if (name === 'Copyright' && (isText || isBytes)) return decodeCopyright(values)
  if (isText) return decodeText(values)
  if (name.startsWith('XP')) return decodeWideText(values, true)
  if (isBytes) return decodeCodedText(values, field.littleEndian)

  // Minutes or seconds of 0/0 mean that the part before them carries the fraction.
  const isBlank = (number: number, index: number) =>
    Number.isNaN(number) && index > 0 && ANGLE.test(name)
  const numbers = numbersOf(field, values, MAX_NUMBERS + 1).map((number, index) =>
    isBlank(number, index) ? 0 : number + 0,
  )
  if (numbers.length > MAX_NUMBERS || !numbers.every(Number.isFinite)) return undefined
  return numbers.length === 1 ? numbers[0] : numbers
}

function decodeCodedText(values: Bytes, littleEndian: boolean): string | undefined {
  const codeBytes = Math.min(CODE_BYTES, values.length)
  const code = values.slice(0, codeBytes).toLatin1().toUpperCase()
  if (!CODE.test(code)) return decodeText(values)
  if (code.startsWith('JIS')) return undefined
  const text = values.slice(codeBytes)
  return code.startsWith('UNICODE') ? decodeUnicode(text, littleEndian) : decodeText(text)
}

/** The photographer's notice, a NUL, and the editor's. Each gets a line, and either may be blank. */
function decodeCopyright(values: Bytes): string {
  const end = values.indexOf(0)
  const editor = end < 0 ? '' : decodeText(values.slice(end + 1))
  const isLeftover = CONTROL_CHARACTER.test(editor)
  return `${decodeText(values)}\n${isLeftover ? '' : editor}`.trim()
}
