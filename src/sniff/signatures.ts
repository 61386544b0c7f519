import type { Bytes } from './bytes.ts'
import { FORMATS } from './catalog.ts'
import type { Format } from './format.ts'

export const SIGNATURE_BYTES = 12

const ANY_BYTE = '.'.charCodeAt(0)

/** Whether `start` agrees with the first `length` bytes of a signature. */
function startsWith(start: Bytes, signature: string, length = signature.length): boolean {
  if (start.length < length) return false
  for (let i = 0; i < length; i++) {
    const expected = signature.charCodeAt(i)
    if (expected !== start.u8(i) && expected !== ANY_BYTE) return false
  }
  return true
}

/** For each first byte, the formats that such a file may have, in the catalog's order. */
const BY_FIRST_BYTE = Array.from({ length: 256 }, (_, byte) =>
  FORMATS.filter(
    ({ signatures }) =>
      signatures.length === 0 ||
      signatures.some((signature) => [byte, ANY_BYTE].includes(signature.charCodeAt(0))),
  ),
)

/** The next format after `tried` that a file with these first bytes may have. */
export function nextCandidate(start: Bytes, tried?: Format): Format | undefined {
  const formats = BY_FIRST_BYTE[start.u8(0)] as Format[]
  for (let i = tried ? formats.indexOf(tried) + 1 : 0; i < formats.length; i++) {
    const format = formats[i] as Format
    if (format.signatures.length === 0) return format
    for (const signature of format.signatures) if (startsWith(start, signature)) return format
  }
  return undefined
}

/** For a very short file: the format whose signature it begins. One byte is too little to tell. */
export function cutInSignature(file: Bytes): Format | undefined {
  const isCut = (signature: string) =>
    file.length < signature.length &&
    signature.slice(0, file.length).replaceAll('.', '').length > 1 &&
    startsWith(file, signature, file.length)
  return FORMATS.find((format) => format.signatures.some(isCut))
}
