const MAX_DEGREES = 180
/** The names that makers use, the misspelling in DJI's XMP included. */
const COORDINATE_NAME = /(?:latitude|longt?itude|GPSCoordinates|GPSPosition)$/i
/** Degrees, and perhaps minutes and seconds, each a decimal or a fraction. */
const NUMBER = /\d+(?:\.\d+)?(?:\/\d+)?/g
const SAMPLE_LENGTH = 128

export function namesCoordinate(name: string): boolean {
  return COORDINATE_NAME.test(name)
}

/** Whether a property of any vocabulary gives a coordinate away. An emptied one does not. */
export function isCoordinate(name: string, value: string): boolean {
  if (!namesCoordinate(name)) return false
  const degrees = toDegrees(parseAngle(value).map((part) => part || 0))
  return degrees > 0 && degrees <= MAX_DEGREES
}

/** The unsigned numbers in an angle such as `33,51.408S` or `33/1, 51/1, 2448/100`. */
export function parseAngle(text: string): number[] {
  return (text.slice(0, SAMPLE_LENGTH).match(NUMBER) ?? []).map(parseNumber)
}

/** A decimal or a fraction. Not finite if it is neither. */
export function parseNumber(text: string): number {
  const slash = text.indexOf('/')
  if (slash < 0) return Number.parseFloat(text)
  return Number.parseFloat(text.slice(0, slash)) / Number.parseFloat(text.slice(slash + 1))
}

export function toDegrees([degrees = Number.NaN, minutes = 0, seconds = 0]: number[]): number {
  return degrees + minutes / 60 + seconds / 3600
}

/** Whether a pair is a place. Writers with no fix leave zeros, or numbers out of range. */
export function isPlace(latitude: number, longitude: number): boolean {
  const isInRange = Math.abs(latitude) <= 90 && Math.abs(longitude) <= MAX_DEGREES
  return isInRange && (latitude !== 0 || longitude !== 0)
}
