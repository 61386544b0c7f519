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
  const decoded = Buffer.from(text)
    .toString('latin1')
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)))
  return Buffer.from(decoded, 'latin1')
}

/** Takes `user:password@` out of a URL, whether or not the rest of it is valid. */
export function withoutCredentials(url: string): string {
  return url.includes('@') ? url.replace(/^(\s*[a-z][a-z\d+.-]*:\/\/)[^/?#\\]*@/i, '$1') : url
}
