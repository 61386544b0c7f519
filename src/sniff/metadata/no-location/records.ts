import type { Bytes } from '../../bytes.ts'
import { unsupported } from '../../failures.ts'
import { type Parsing, ready } from '../../parsing.ts'
import { Block } from '../block.ts'
import { openTiff } from '../blocks/tiff-structure.ts'
import { parseIso6709, parseLoci } from '../blocks/video-location.ts'
import { mentionsCoordinates, mentionsPairWithHemispheres } from '../coordinates.ts'
import type { Findings } from '../findings.ts'
import { auditDirectories } from './exif-audit.ts'
import type { Sign, Site } from './signs.ts'

/** The greatest length of an EXIF block in a JPEG. */
const EXIF_BYTES = 64 * 1024
/** A TIFF header whose first directory is within `EXIF_BYTES`. */
const EXIF_HEADER = /^(?:II\*\0..\0\0|MM\0\*\0\0)/s
/** What precedes the text: a length and a language, or in an item list a `data` box. */
const XYZ_LEAD = /^\xa9xyz(?:.{4}data.{8}|\0...)/s
/** A latitude that is not zero, as an OpenEXR attribute and in the MIE trailer that ExifTool writes. */
const BINARY_LATITUDE =
  /^(?:.{4}latitude\0float\0.\0{3}(?!\0{4})|~[R-S][\b].Latitude(?!\0{4}.{4}\0{4}))/s
const MAX_LOCI_BYTES = 4096
const BOX_LEAD_BYTES = 8
/** How far after a video's key its list of values is looked for. */
const KEY_TO_VALUES_BYTES = 16 * 1024
/** In a Matroska tag the value follows its name, as a TagString with a size of one byte. */
const MATROSKA_VALUE = /^ISO6709\x44\x87[\x80-\xfe](.*)/s
/** The start of a value that may be a position. It follows the type and language in a `data` box. */
const SIGNED_VALUE = /(?<=data.{8} {0,8})[+-][\d.+-]{3,64}/gs
/** Each form that `mentionsCoordinates` knows contains one of these, or one of `PAIR_WORDS`. */
const TEXT_WORDS = [
  ...['atit', 'ngit', 'ngti', 'GPSC', 'GPSP', 'geo:', 'geo.', 'rss:', 'ICBM', 'maps'],
  ...['lat=', 'lat:', 'lat>', 'lat"', "lat'", 'lat\\', 'lat&', 'lat '],
  ...['GPS(', 'GPS ', 'GPS:', 'GPS=', 'RTK(', 'RTK ', 'RTK:', 'OME(', 'ME (', 'OME:'],
  ...['00\xc2\xb0', '0 de', ',N,0', ',S,0'],
]
/** Where a latitude meets a longitude in a pair with hemispheres. */
const PAIR_WORDS = [
  ...['0 E0', '0-E0', '0,E0', ', E0', '0 E:', ', E:', '0N 0', '0N, '],
  ...['0 W0', '0-W0', '0,W0', ', W0', '0 W:', ', W:', '0S 0', '0S, '],
]
/** What searching the text around such a word costs, in directory entries. */
const TEXT_COST = 20

/** The records and the text that hold coordinates. */
export const COORDINATE_SIGNS: Sign[] = [
  { words: ['II*\0', 'MM\0*'], inspect: inspectExif },
  { words: ['loci'], inspect: inspectLoci },
  {
    words: ['\xa9xyz'],
    inspect: ({ after }) => ready(parseIso6709(after.replace(XYZ_LEAD, '')) !== undefined),
  },
  { words: ['ISO6'], inspect: inspectLocationKey },
  { words: ['gpmd', 'camm'], inspect: inspectTelemetry },
  { words: TEXT_WORDS, inspect: inspectText },
  // These words turn up by chance all through a long video, so they get a search that costs no budget.
  {
    words: PAIR_WORDS,
    inspect: ({ before, after }) => ready(mentionsPairWithHemispheres(before + after)),
  },
  // The same text in UTF-16, as Windows writes keywords and comments.
  {
    words: ['l\0a\0', 'g\0e\0'],
    inspect: ({ before, after }, found) => {
      const text = (before + after).replaceAll('\0', '')
      return ready(/lat|geo/i.test(text) && searchText(text, found))
    },
  },
]

function inspectText({ before, after }: Site, found: Findings): Parsing<boolean> {
  return ready(searchText(before + after, found) || BINARY_LATITUDE.test(before.slice(-5) + after))
}

function searchText(text: string, found: Findings): boolean {
  found.spend('entries', TEXT_COST)
  return mentionsCoordinates(text)
}

function* inspectExif(site: Site, found: Findings): Parsing<boolean> {
  if (!EXIF_HEADER.test(site.after)) return false
  // What only looks like EXIF is no cause for doubt, so its findings are kept apart.
  const exif = found.nested()
  yield* exif.attempt([], auditExif(yield* site.peek(0, EXIF_BYTES), exif))
  return exif.hasLocation
}

function* auditExif(bytes: Bytes, found: Findings): Parsing<void> {
  const tiff = yield* openTiff(Block.inMemory(bytes), found)
  auditDirectories(tiff, [])
  yield* tiff.agenda.run()
}

function* inspectLoci(site: Site): Parsing<boolean> {
  const length = site.statedLength - BOX_LEAD_BYTES
  if (!site.after.startsWith('loci\0\0\0\0') || length < 0 || length > MAX_LOCI_BYTES) return false
  return parseLoci(yield* site.peek(4, length)) !== undefined
}

/**
 * Apple's videos name this key far from its value. Cleaners blank the value and leave the key, so
 * the key counts unless the whole list of values is seen, and holds no place.
 */
function* inspectLocationKey(site: Site, found: Findings): Parsing<boolean> {
  if (!site.after.startsWith('ISO6709')) return false
  // A track of timed metadata declares its keys in `keyd` boxes, and has the values in its samples.
  if (site.before.includes('keyd')) return true
  const tagValue = MATROSKA_VALUE.exec(site.after)?.[1]
  if (tagValue !== undefined) return parseIso6709(tagValue) !== undefined
  found.spend('bytes', KEY_TO_VALUES_BYTES)
  const bytes = yield* site.peek(0, KEY_TO_VALUES_BYTES)
  const text = bytes.toLatin1()
  const start = text.indexOf('ilst') - 4
  const end = start < 0 ? Number.POSITIVE_INFINITY : start + bytes.u32be(start)
  if (end > text.length) return true
  return (text.slice(0, end).match(SIGNED_VALUE) ?? []).some(parseIso6709)
}

/** The sample entry of a track in which GoPro's and 360° cameras log their positions. */
function inspectTelemetry({ before, after }: Site): Parsing<boolean> {
  if (!/stsd.{12}$/s.test(before) || !/^(?:gpmd|camm)/.test(after)) return ready(false)
  throw unsupported('A video has a track of telemetry, which is not read.')
}
