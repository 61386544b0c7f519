import type { Location } from '../../parts.ts'
import { parseIso6709 } from '../blocks/video-location.ts'
import { isCoordinate } from '../coordinates.ts'
import type { Findings, Properties } from '../findings.ts'

// The named values of a video. Converters carry QuickTime's keys over into Matroska's tags, and some
// drop the prefix, so both containers share these names.

const PREFIX = /^com\.(?:apple\.quicktime|android)\./
/** By a key without its prefix: the name that EXIF has for the same value. */
const EXIF_NAMES = new Map([
  ['make', 'Make'],
  ['manufacturer', 'Make'],
  ['\xa9mak', 'Make'],
  ['model', 'Model'],
  ['\xa9mod', 'Model'],
  ['software', 'Software'],
  ['\xa9swr', 'Software'],
  ['camera.lens_model', 'LensModel'],
  ['creationdate', 'DateTimeOriginal'],
])
/** FFmpeg writes a second copy with a language, such as `location-eng`. */
const CAMERA_PLACE = /^(?:location(?:\.iso6709|-\w+)?|recording_location|\xa9xyz)$/
const ANY_PLACE = /location|gps|iso6709|coordinates|\xa9xyz/
/** Two numbers with fractions, however they are set apart. */
const PAIR_OF_DEGREES = /[1-9]\d{0,2}\.\d+\D{1,8}\d{1,3}\.\d|0\.0{0,6}[1-9]\d*\D{1,8}\d{1,3}\.\d/
const MAX_PLACE_LENGTH = 256

/** One list of keys and values. Where two lists disagree, the one that was made first counts. */
export class VideoKeys {
  private readonly found: Findings
  private readonly properties: Properties = new Map()
  private describesCamera = true

  constructor(found: Findings) {
    this.found = found
    found.video.push(this.properties)
  }

  take(key: string, value: string): void {
    const { found, properties } = this
    const name = key.toLowerCase().replace(PREFIX, '')
    const exifName = EXIF_NAMES.get(name)
    const isUsed = exifName && value && this.describesCamera && !properties.has(exifName)
    if (isUsed) properties.set(exifName, value)
    if (CAMERA_PLACE.test(name)) this.takePlace(parseIso6709(value))
    const isPlace = ANY_PLACE.test(name) && PAIR_OF_DEGREES.test(value.slice(0, MAX_PLACE_LENGTH))
    if (isPlace || isCoordinate(name, value)) found.hasLocation = true
  }

  /** For a track without pictures, whose make and model are those of a microphone or the like. */
  keepOnlyPlace(): void {
    this.describesCamera = false
    for (const name of EXIF_NAMES.values()) this.properties.delete(name)
  }

  takePlace(place: Location | undefined): void {
    const { properties } = this
    if (place) this.found.hasLocation = true
    if (!place || properties.has('GPSLatitude')) return
    properties.set('GPSLatitude', place.latitude).set('GPSLongitude', place.longitude)
    if (place.altitude !== undefined) properties.set('GPSAltitude', place.altitude)
  }
}
