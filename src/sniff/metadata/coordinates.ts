const MAX_DEGREES = 180
/** The names that makers use, the misspelling in DJI's XMP included. */
const COORDINATE_NAME = /(?:latitude|longt?itude|GPSCoordinates|GPSPosition)$/i
/** Degrees, and perhaps minutes and seconds, each a decimal or a fraction. */
const NUMBER = /\d+(?:\.\d+)?(?:\/\d+)?/g
const SAMPLE_LENGTH = 128

/** What stands between a name and its value, in a keyword, JSON, an XML attribute or an element. */
const QUOTE = String.raw`(?:\\?["']|&quot;)?`
const IS = String.raw`${QUOTE}\s{0,8}(?:[=>:\0]|(?:content|value)=|(?:rdf|xmlns):[^<>]{0,128}>)\s{0,64}`
const VALUE = String.raw`${IS}(?:<rdf:\w+>\s{0,64}){0,2}${QUOTE}(?:[NSEW] ?)?[+-]?`
const ANGLE = String.raw`(\d[\d.,/:; ]{0,64})`
const DEGREES = String.raw`\d{1,3}(?:\.\d{1,16})? ?(?:\xc2?°|deg)[^a-z<>]{0,32}`
/** Autel's drones put the hemisphere first, and some repeat the minus sign after the point. */
const LABELLED = String.raw`(?:[NSEW]:? ?)?[+-]?(\d{1,3}\.-?\d{2,16}) ?[NSEW]?`
const DECIMAL = String.raw`(\d{1,3}\.\d{3,16})`
/** A letter may come before a word only as the length of a subtitle, or in a subtitle's `\N`. */
const WORD_START = String.raw`(?<!(?<![\0\\])[a-z])`

/** `N48.8577 E2.2950` and `48.8577N, 2.2950E`, as dash cameras and drones write in subtitles. */
const PAIR_WITH_HEMISPHERES = new RegExp(
  `[NS]:? ?${DECIMAL}[ ,-]{1,2}[EW]:? ?${DECIMAL}|${DECIMAL}[NS],? ${DECIMAL}[EW](?![a-z\\d+-])`,
  'gi',
)

/** The ways in which text gives a place. Each captures one angle or more. */
const MENTIONS = [
  // `GPSLatitude="47,15.3N"`, `geo:lat=47.255`, `<meta name="geo.position" content="47.2;11.4">`,
  // and Sony's `<Item name="Latitude" value="47:15:18.000"/>`.
  `(?:latitude|longt?itude|GPSCoordinates|GPSPosition|georss:point)${VALUE}${ANGLE}`,
  `geo[:.](?:lat|long?|lng|position)${VALUE}${ANGLE}`,
  // The same in CBOR, where the length of the value comes between.
  `(?:latitude|longitude)(?:[a-w]|x.)[+-]?${ANGLE}`,
  // Short names mean other things too, so they need a precise value or the other half of the pair.
  String.raw`${WORD_START}(?:lat|ICBM)${VALUE}(\d\d?\.\d{3,16}|[\d.]{1,16}(?=.{1,16}?(?:lon|lng)))`,
  // `LAT 47.255 LON 11.41`, with only spaces between the names and the values.
  `lat(?:itude)? {1,4}${LABELLED}[ ,;]{1,4}lo?ng?(?:itude)? {1,4}${LABELLED}`,
  // A drone's subtitles: `GPS (11.41, 47.255, 19)`, `HOME(E: 11.41, N: 47.255)`, `GPS: 47.255 11.41`.
  `(?:GPS|RTK|HOME) ?[(:= ][ (]{0,2}${LABELLED}[ ,;]{1,3}${LABELLED}`,
  // A `geo:` URI, and a link to a map.
  String.raw`(?:geo:|maps(?:(?!maps)[^\s"<>]){0,128}?[@=/])[+-]?(\d\d?\.\d{1,16}),[+-]?\d{1,3}\.\d`,
  // `47°15'18"N 11°24'36"E`
  String.raw`(${DEGREES})[NS][\s,;]{0,4}${DEGREES}[EW](?![a-z])`,
  // The degrees and minutes of a GPS receiver's NMEA sentence, which dash cameras also log bare.
  String.raw`,(\d\d)(\d\d\.\d{1,16}),[NS],\d`,
]
  .map((source) => new RegExp(source, 'gi'))
  .concat(PAIR_WITH_HEMISPHERES)

export function namesCoordinate(name: string): boolean {
  return COORDINATE_NAME.test(name)
}

/** Whether a property of any vocabulary gives a coordinate away. An emptied one does not. */
export function isCoordinate(name: string, value: string): boolean {
  return namesCoordinate(name) && isFilledIn(value)
}

/** Whether free text or markup gives a coordinate away. */
export function mentionsCoordinates(text: string): boolean {
  return MENTIONS.some((pattern) => capturesAngle(pattern, text))
}

/** Like `mentionsCoordinates`, for only one of its forms. */
export function mentionsPairWithHemispheres(text: string): boolean {
  return capturesAngle(PAIR_WITH_HEMISPHERES, text)
}

function capturesAngle(pattern: RegExp, text: string): boolean {
  for (const [, ...angles] of text.matchAll(pattern)) {
    if (angles.some((angle) => angle && isFilledIn(angle))) return true
  }
  return false
}

function isFilledIn(value: string): boolean {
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
