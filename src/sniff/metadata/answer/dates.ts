import { text, type Value } from './values.ts'

/** EXIF's, XMP's and IIM's ways to write a date. An unknown day or month is zeros, blank or left out. */
const DATES = [
  /^(\d{4})[:/.-]?(\d\d)[:/.-]?(\d\d)(?!\d)/,
  /^(\d{4})[:/.-] ?(\d\d?)[:/.-] ?(\d\d?)(?!\d)/,
  /^(\d{4})(?:[:/.-](\d\d?))?(?=[\s:]{0,24}(?:Z|[+-]\d\d:\d\d)?$)/,
]
const TIMES = [
  /^[T\s:]+(\d\d?)[:.](\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?\s*/,
  /^[T\s:]+(\d\d)(\d\d)(?:(\d\d)(?:[.,]\d+)?)?\s*/,
]
const HALF_OF_DAY = /^([ap])\.?m\b\.?\s*/i
const OFFSET = /^(?:UTC|GMT)?([+-])(\d\d?)(?::?(\d\d))?(?!\d)|^(?:Z|UTC|GMT)/
const MAX_OFFSET_HOURS = 14
/** A lone number below this is a placeholder, not a year. */
const MIN_LONE_YEAR = 1000

/** ISO 8601, with no more than the file gives: no offset, time, day or month is assumed. */
export function dateTime(value: Value): string | undefined {
  const written = text(value)?.trim() ?? ''
  const match = firstMatch(DATES, written)
  if (!match) return undefined
  const [year = 0, month = 0, day = 0] = match.slice(1).map((digits) => Number(digits ?? 0))
  if (day === 0) {
    if (year < MIN_LONE_YEAR || month > 12) return undefined
    return month === 0 ? `${year}` : `${year}-${pad(month)}`
  }
  if (!isDate(year, month, day)) return undefined
  const time = timeOfDay(written.slice(match[0].length))
  return time === undefined ? undefined : `${match[1]}-${pad(month)}-${pad(day)}${time}`
}

/** '' if there is no time, and nothing if it is impossible. */
function timeOfDay(written: string): string | undefined {
  const match = firstMatch(TIMES, written)
  if (!match) return ''
  const [stated = 0, minute = 0, second = 0] = match.slice(1).map((digits) => Number(digits ?? 0))
  if (stated > 24 || minute > 59 || second > 60) return undefined
  const rest = written.slice(match[0].length)
  const [suffix = '', half] = HALF_OF_DAY.exec(rest) ?? []
  const isAfternoon = half?.toLowerCase() === 'p'
  // Some phones count hours from 1 to 24, so their 24 is the first hour of that same day.
  const hour = half && stated <= 12 ? (stated % 12) + (isAfternoon ? 12 : 0) : stated % 24
  return `T${pad(hour)}:${pad(minute)}:${pad(second)}${offset(rest.slice(suffix.length))}`
}

function offset(written: string): string {
  const [match, sign, hours, minutes = '00'] = OFFSET.exec(written) ?? []
  if (!sign) return match ? '+00:00' : ''
  const isValid = Number(hours) <= MAX_OFFSET_HOURS && Number(minutes) < 60
  return isValid ? `${sign}${pad(Number(hours))}:${minutes}` : ''
}

function isDate(year: number, month: number, day: number): boolean {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0)
  const days = [31, isLeap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1] ?? 0
  return year > 0 && day <= days
}

function firstMatch(patterns: RegExp[], written: string): RegExpExecArray | undefined {
  for (const pattern of patterns) {
    const match = pattern.exec(written)
    if (match) return match
  }
  return undefined
}

function pad(number: number): string {
  return String(number).padStart(2, '0')
}
