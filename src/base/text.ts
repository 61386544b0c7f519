const PERCENT = 0x25
const UNPRINTABLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu

/** Writes the characters that steer a terminal or reorder a line as `\u` escapes. */
export function printable(text: string): string {
  return text.replace(
    UNPRINTABLE,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

/** Someone else's text, made fit for a message: quoted, short and printable. */
export function quote(text: string): string {
  return `"${printable(text.length > 80 ? `${text.slice(0, 80)}…` : text)}"`
}

/** The bytes that percent-encoded text stands for. A stray `%` stands for itself. */
export function percentDecode(text: string): Buffer {
  const bytes = Buffer.from(text)
  let length = bytes.indexOf(PERCENT)
  if (length < 0) return bytes
  for (let at = length; at < bytes.length; at++) {
    const byte = bytes[at] as number
    const escaped = byte === PERCENT ? hexDigit(bytes[at + 1]) * 16 + hexDigit(bytes[at + 2]) : NaN
    bytes[length++] = escaped >= 0 ? escaped : byte
    if (escaped >= 0) at += 2
  }
  return bytes.subarray(0, length)
}

function hexDigit(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30
  const lower = byte | 0x20
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x61 + 10 : NaN
}

/** Takes `user:password@` out of a URL, whether or not the rest of it is valid. */
export function withoutCredentials(url: string): string {
  return url.includes('@') ? url.replace(/^(\s*[a-z][a-z\d+.-]*:\/\/)[^/?#\\]*@/i, '$1') : url
}
