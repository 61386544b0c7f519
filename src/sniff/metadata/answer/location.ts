import type { Location } from '../../parts.ts'
import { isPlace, parseAngle, toDegrees } from '../coordinates.ts'
import type { Findings, Properties } from '../findings.ts'
import { number, text, type Value } from './values.ts'

/** Values of GPSAltitudeRef. EXIF 3 added the second. */
const BELOW = [1, 3]
/** Eight decimals of a degree are about a millimetre. */
const SCALE = 1e8
/** DJI, Autel, Parrot and Skydio each have a namespace. DJI has also written `Longtitude`. */
const DRONE_PROPERTY = /^drone[\w-]*:(?:(?:GPS)?(Lat|Long)t?itude|(Absolute)Altitude)$/i

/** From the first block that gives a place: a video's container, EXIF, XMP, then a drone's XMP. */
export function locate(found: Findings): Location | undefined {
  const inExif = [...found.video, ...found.exif].map((block) => locationIn(block, ''))
  const inXmp = found.xmp.map((block) => locationIn(block, 'exif:'))
  return inExif.find(Boolean) ?? inXmp.find(Boolean) ?? found.xmp.map(droneLocation).find(Boolean)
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

function droneLocation(block: Properties): Location | undefined {
  const names: Record<string, string> = { lat: 'Latitude', long: 'Longitude', absolute: 'Altitude' }
  const asExif: Properties = new Map()
  for (const [name, value] of block) {
    const [, axis, height] = DRONE_PROPERTY.exec(name) ?? []
    const key = (axis ?? height)?.toLowerCase()
    if (key) asExif.set(`GPS${names[key]}`, value)
  }
  return locationIn(asExif, '')
}

/** EXIF gives numbers, and the hemisphere apart. XMP gives text that ends in the hemisphere. */
function angle(value: Value, reference: Value): number {
  if (value === undefined) return Number.NaN
  const isText = typeof value === 'string'
  const parts = isText
    ? parseAngle(value).map((part, index) => (index > 0 ? part || 0 : part))
    : [value].flat().map((part) => number(part) ?? Number.NaN)
  const degrees = toDegrees(parts.map(Math.abs))
  const hasSign = isText ? /^-|^[SW]|[SW]$/i.test(value) : (parts[0] ?? 0) < 0
  return tidy(hasSign || /^[SW]/i.test(text(reference) ?? '') ? -degrees : degrees)
}

/** Without the noise of binary fractions, and never -0. */
function tidy(value: number): number {
  return Math.round(value * SCALE) / SCALE + 0
}
