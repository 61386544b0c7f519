import { text, type Value } from './values.ts'

/** EXIF's, XMP's and IIM's ways to write a date, and the mixtures that are found. */
const DATE = /^(\d{4})[:/.-]?(\d\d)[:/.-]?(\d\d)(?!\d)/
const TIME = /^[T\s:]+(\d\d)[:.]?(\d\d)(?:[:.]?(\d\d)(?:[.,]\d+)?)?\s*/
const OFFSET = /^(?:Z|([+-])(\d\d):?(\d\d)?)/
const MAX_OFFSET_HOURS = 14

/** ISO 8601, with no more than the file gives: no offset is assumed, and no time of day. */
export function dateTime(value: Value): string | undefined {
  const written = text(value) ?? ''
  const [datePart, year = '', month = '', day = ''] = DATE.exec(written) ?? []
  if (!datePart || !isDate(Number(year), Number(month), Number(day))) return undefined
  const date = `${year}-${month}-${day}`

  const rest = written.slice(datePart.length)
  const [timePart, hour, minute, second = '00'] = TIME.exec(rest) ?? []
  if (!timePart) return date
  if (Number(hour) > 23 || Number(minute) > 59 || Number(second) > 60) return undefined
  return `${date}T${hour}:${minute}:${second}${offset(rest.slice(timePart.length))}`
}

function offset(written: string): string {
  const [match, sign, hours, minutes = '00'] = OFFSET.exec(written) ?? []
  if (!sign) return match ? '+00:00' : ''
  const isValid = Number(hours) <= MAX_OFFSET_HOURS && Number(minutes) < 60
  return isValid ? `${sign}${hours}:${minutes}` : ''
}

function isDate(year: number, month: number, day: number): boolean {
  const isLeap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0)
  const days = [31, isLeap ? 29 : 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1] ?? 0
  return year > 0 && day >= 1 && day <= days
}
