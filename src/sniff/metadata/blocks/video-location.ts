import type { Bytes } from '../../bytes.ts'
import type { Location } from '../../parts.ts'
import { isPlace, toDegrees } from '../coordinates.ts'

// The two ways in which videos give a place. Neither parser throws.

const ISO_6709 = /^([+-])(\d{1,6})(\.\d*)?([+-])(\d{1,7})(\.\d*)?([+-]\d+(?:\.\d+)?)?/
/** A version, flags and a language come before the name of the place. */
const LOCI_NAME_AT = 6
/** A role, then a longitude, a latitude and an altitude. */
const LOCI_FIELDS_BYTES = 13
const FIXED_POINT_ONE = 0x10000

/** Text such as `+48.8577+002.2950+35.0/`, from `©xyz`, a QuickTime key or a Matroska tag. */
export function parseIso6709(text: string): Location | undefined {
  const match = ISO_6709.exec(text.trim())
  if (!match) return undefined
  const latitude = signedAngle(match.slice(1, 4), 2)
  const longitude = signedAngle(match.slice(4, 7), 3)
  if (!isPlace(latitude, longitude)) return undefined
  return match[7] ? { latitude, longitude, altitude: Number(match[7]) } : { latitude, longitude }
}

/** Degrees may be followed by two digits of minutes, and then by two of seconds. */
function signedAngle([sign, whole = '', fraction = '']: string[], degreeDigits: number): number {
  const parts = [whole]
  while ((parts[0] as string).length >= degreeDigits + 2) {
    const digits = parts.shift() as string
    parts.unshift(digits.slice(0, -2), digits.slice(-2))
  }
  parts.push(`${parts.pop()}${fraction}`)
  return toDegrees(parts.map(Number)) * (sign === '-' ? -1 : 1)
}

/** The body of a `loci` box (3GPP TS 26.244). An altitude of 0 is what writers put for none. */
export function parseLoci(body: Bytes): Location | undefined {
  const at = endOfName(body)
  if (at <= 0 || at + LOCI_FIELDS_BYTES > body.length) return undefined
  const field = (index: number) => (body.u32be(at + 1 + 4 * index) | 0) / FIXED_POINT_ONE
  const [longitude, latitude, altitude] = [field(0), field(1), field(2)]
  if (!isPlace(latitude, longitude)) return undefined
  return altitude === 0 ? { latitude, longitude } : { latitude, longitude, altitude }
}

/** The offset after the name, or 0 if it has no end. It is UTF-8, or UTF-16 with a byte-order mark. */
function endOfName(body: Bytes): number {
  const isWide = body.has('\xfe\xff', LOCI_NAME_AT) || body.has('\xff\xfe', LOCI_NAME_AT)
  const terminator = isWide ? '\0\0' : '\0'
  for (let at = LOCI_NAME_AT; at < body.length; at += terminator.length) {
    if (body.has(terminator, at)) return at + terminator.length
  }
  return 0
}
