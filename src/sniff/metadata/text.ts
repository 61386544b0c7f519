import type { Bytes } from '../bytes.ts'

const UTF8 = new TextDecoder()
const UTF16 = new TextDecoder('utf-16le')
const REPLACEMENT = '\ufffd'
/** Where Windows-1252 is not Latin-1: 0x80 to 0x9f. Runtimes differ on it, or lack it. */
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'
const PACKET_WRAPPER = '<?xpacket '
const ENCODED_REPLACEMENT = '\xef\xbf\xbd'
const NOT_TEXT = /[^\P{Cc}\t\n\r]|\ufffd/u
/** UTF-16 that is also valid ASCII: kana, which all have a `0` byte, and a few ideographs. */
const UTF16_AS_ASCII = /^(?:(?:0[A-~]){2,}|(?:[A-~]0){2,}|(?=.*[\\^`{|}~])(?!\{")[!-~]{2,8})$/
/** Latin to Arabic, Indic and Thai, kana, and emoji. */
const ALPHABETIC = /[\t\n\r -~\xa0-\u06ff\u3041-\u30ff\u0900-\u0e7f\p{Emoji_Presentation}]/u
/** Chinese characters and Hangul, with punctuation. Swapped bytes land here too, but less often. */
const IDEOGRAPHIC = /[\u2000-\u206f\u3000-\u3020\u4e00-\u9fff\uac00-\ud7a3\uff01-\uff5e]/
const SAMPLE_LENGTH = 256

/** Text of no declared encoding: UTF-8 if it is valid as that. Cut at the first NUL, and trimmed. */
export function decodeText(bytes: Bytes): string {
  const end = bytes.indexOf(0)
  const own = end < 0 ? bytes : bytes.slice(0, end)
  const raw = own.toLatin1()
  if (!/[\x80-\xff]/.test(raw)) return raw.trim()
  const text = UTF8.decode(own.toUint8Array())
  const isValid = !text.includes(REPLACEMENT) || raw.includes(ENCODED_REPLACEMENT)
  return (isValid ? text : decodeWindows1252(own)).trim()
}

/** Cut at the first NUL, and trimmed. */
export function decodeWideText(bytes: Bytes, littleEndian: boolean): string {
  const text = decodeUtf16(bytes, littleEndian)
  const end = text.indexOf('\0')
  return (end < 0 ? text : text.slice(0, end)).trim()
}

/** Text that is only said to be Unicode. Writers use UTF-16 in either byte order, and UTF-8. */
export function decodeUnicode(bytes: Bytes, littleEndian: boolean): string {
  if (bytes.has('\xff\xfe') || bytes.has('\xfe\xff')) {
    return decodeWideText(bytes, bytes.has('\xff'))
  }
  if (isUtf8(bytes)) return decodeText(bytes)
  const [stated, swapped] = [littleEndian, !littleEndian].map((order) =>
    decodeWideText(bytes, order),
  ) as [string, string]
  return likelihood(swapped) > likelihood(stated) ? swapped : stated
}

/** UTF-16 nearly always has NULs, control characters or invalid sequences when read as UTF-8. */
function isUtf8(bytes: Bytes): boolean {
  let end = bytes.length
  while (end > 0 && bytes.u8(end - 1) === 0) end--
  const text = UTF8.decode(bytes.slice(0, end).toUint8Array())
  if (NOT_TEXT.test(text)) return false
  return bytes.length % 2 === 1 || !UTF16_AS_ASCII.test(text)
}

/** Higher for text that people might write than for the same text with its bytes swapped. */
function likelihood(text: string): number {
  let score = 0
  for (const character of text.slice(0, SAMPLE_LENGTH)) {
    score += ALPHABETIC.test(character) ? 3 : IDEOGRAPHIC.test(character) ? 2 : -2
  }
  return score
}

/** XML in UTF-8 or UTF-16. If none of its high bytes is valid UTF-8, it is read as Windows-1252. */
export function decodeMarkup(bytes: Bytes): string {
  if (bytes.has('<\0') || bytes.has('\xff\xfe')) return decodeUtf16(bytes, true)
  if (bytes.has('\0<') || bytes.has('\xfe\xff')) return decodeUtf16(bytes, false)
  // Without the byte-order mark in its wrapper a packet is mostly ASCII, which is read far faster.
  const start = bytes.has(PACKET_WRAPPER) ? bytes.indexOf(0x3e) + 1 : 0
  const text = UTF8.decode(bytes.slice(start).toUint8Array())
  const isLegacy = text.includes(REPLACEMENT) && !/[\x80-\ufefe\uff00-\ufffc]/.test(text)
  return isLegacy ? decodeWindows1252(bytes) : text
}

function decodeUtf16(bytes: Bytes, littleEndian: boolean): string {
  const data = bytes.toUint8Array().subarray(0, bytes.length & ~1)
  if (littleEndian) return UTF16.decode(data)
  const swapped = new Uint8Array(data.length)
  for (let at = 0; at < data.length; at++) swapped[at] = data[at ^ 1] as number
  return UTF16.decode(swapped)
}

function decodeWindows1252(bytes: Bytes): string {
  const units = new Uint8Array(2 * bytes.length)
  for (let at = 0; at < bytes.length; at++) {
    const byte = bytes.u8(at)
    const unit = byte >= 0x80 && byte < 0xa0 ? WINDOWS_1252.charCodeAt(byte - 0x80) : byte
    units[2 * at] = unit
    units[2 * at + 1] = unit >> 8
  }
  return UTF16.decode(units)
}
