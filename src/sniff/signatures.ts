import type { Bytes } from './bytes.ts'
import { FORMATS } from './catalog.ts'
import type { Format } from './format.ts'

export const SIGNATURE_BYTES = 12

const ANY_BYTE = '.'.charCodeAt(0)

/** Whether `start` agrees with the first `length` bytes of a signature. */
export function startsWith(start: Bytes, signature: string, length = signature.length): boolean {
  if (start.length < length) return false
  for (let i = 0; i < length; i++) {
    const expected = signature.charCodeAt(i)
    if (expected !== start.u8(i) && expected !== ANY_BYTE) return false
  }
  return true
}

/** Whether a file that starts so is worth giving to the format's parser. */
export function mayBe(format: Format, start: Bytes): boolean {
  for (const signature of format.signatures) if (startsWith(start, signature)) return true
  return format.signatures.length === 0
}

/** The format in whose signature a very short file ends. One byte is too little to tell. */
export function cutInSignature(file: Bytes): Format | undefined {
  const isCut = (signature: string) =>
    file.length < signature.length &&
    signature.slice(0, file.length).replaceAll('.', '').length > 1 &&
    startsWith(file, signature, file.length)
  return FORMATS.find((format) => format.signatures.some(isCut))
}
