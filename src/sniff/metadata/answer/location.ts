import { isPlace, parseAngle, toDegrees } from '../coordinates.ts'
import type { Findings, Properties } from '../findings.ts'
import type { Location } from '../parts.ts'
import { number, text, type Value } from './values.ts'

/** Values of GPSAltitudeRef. EXIF 3 added the second. */
const BELOW = [1, 3]
/** Eight decimals of a degree are about a millimetre. */
const SCALE = 1e8

/** From the first block that gives a place: a video's container, EXIF, then XMP. */
export function locate(found: Findings): Location | undefined {
  const inExif = [...found.video, ...found.exif].map((block) => locationIn(block, ''))
  const inXmp = found.xmp.map((block) => locationIn(block, 'exif:'))
  return inExif.find(Boolean) ?? inXmp.find(Boolean)
}

function locationIn(block: Properties, prefix: string): Location | undefined {
  const get = (name: string): Value => block.get(`${prefix}GPS${name}`)
  const latitude = angle(get('Latitude'), get('LatitudeRef'))
  const longitude = angle(get('Longitude'), get('LongitudeRef'))
  if (!isPlace(latitude, longitude)) return undefined
  const height = number(get('Altitude'))
  if (height === undefined) return { latitude, longitude }
  const isBelow = BELOW.includes(number(get('AltitudeRef')) ?? 0)
  return { latitude, longitude, altitude: tidy(isBelow ? -Math.abs(height) : height) }
}

/** EXIF gives numbers, and the hemisphere apart. XMP gives text that ends in the hemisphere. */
function angle(value: Value, reference: Value): number {
  if (value === undefined) return Number.NaN
  const isText = typeof value === 'string'
  const parts = isText
    ? parseAngle(value)
    : [value].flat().map((part) => number(part) ?? Number.NaN)
  const degrees = toDegrees(parts.map(Math.abs))
  const hasSign = isText ? /^-|^[SW]|[SW]$/i.test(value) : (parts[0] ?? 0) < 0
  return tidy(hasSign || /^[SW]/i.test(text(reference) ?? '') ? -degrees : degrees)
}

/** Without the noise of binary fractions, and never -0. */
function tidy(value: number): number {
  return Math.round(value * SCALE) / SCALE + 0
}
