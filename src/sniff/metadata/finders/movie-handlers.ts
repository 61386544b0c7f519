import { type BoxSpan, findChild, readStart, TABLE_START } from '../../containers/boxes.ts'
import type { Parsing } from '../../parsing.ts'
import type { Reader } from '../../reader.ts'

const HANDLER_BYTES = 1024
/** Tracks of pictures, sound, time codes, captions, streaming hints and MPEG-4 scenes. */
const PLAIN_HANDLERS = 'vide pict auxv soun tmcd clcp subp hint sdsm odsm'.split(' ')
const SUBTITLE_HANDLERS = ['text', 'sbtl', 'subt']
/** Drones and dash cameras write their position as subtitles, in a track with a name like these. */
const TELEMETRY_NAME = /dji|gps|garmin|ambarella|autel/i
const POSITION_KEY = /location|gps|iso6709|coordinate|latitude/i
const TIMED_KEYS_BYTES = 16 * 1024

/** A track's `hdlr` box, which says what kind of samples it holds. */
export interface Handler {
  type: string
  /** The box's whole body, which ends in the track's name. */
  description: string
  end: number
}

export function* readHandler(file: Reader, mdia: BoxSpan): Parsing<Handler | undefined> {
  const hdlr = yield* findChild(file, mdia, 'hdlr')
  if (!hdlr) return undefined
  const description = (yield* readStart(file, hdlr, HANDLER_BYTES)).toLatin1()
  return { type: description.slice(8, 12), description, end: hdlr.end }
}

export function* mayHoldPositions(file: Reader, mdia: BoxSpan, handler: Handler): Parsing<boolean> {
  if (PLAIN_HANDLERS.includes(handler.type)) return false
  if (SUBTITLE_HANDLERS.includes(handler.type)) return TELEMETRY_NAME.test(handler.description)

  const minf = yield* findChild(file, { ...mdia, start: handler.end }, 'minf')
  const stbl = minf && (yield* findChild(file, minf, 'stbl'))
  const stsd = stbl && (yield* findChild(file, stbl, 'stsd'))
  if (!stsd || stsd.end - stsd.start > TIMED_KEYS_BYTES) return true
  const entries = (yield* readStart(file, stsd, TIMED_KEYS_BYTES)).toLatin1()
  const type = entries.slice(TABLE_START + 4, TABLE_START + 8)
  // Apple's tracks list the keys that their samples may have. Canon's hold times and exposures.
  if (type === 'mebx') return !entries.includes('keyd') || POSITION_KEY.test(entries)
  return type !== 'CTMD'
}
