import type { Findings } from '../findings.ts'

const ANDROID_KEY = /^com\.(?:samsung\.)?android\./
const SAMSUNG_OFFSET_KEY = 'com.samsung.android.utc_offset'
const UTC_OFFSET = /^([+-])(0\d|1[0-4]):?([0-5]\d)$/
/** A movie header counts seconds from the start of 1904. */
const SECONDS_FROM_1904_TO_1970 = 2_082_844_800
const END_OF_YEAR_9998 = Date.UTC(9999, 0) / 1000

/**
 * Android has no key for the time of recording. It writes that in the movie header, where other
 * programs write when they converted the file, so the header counts only beside Android's keys.
 */
export class AndroidTime {
  private readonly found: Findings
  private hasAndroidKey = false
  private unixSeconds = 0
  private utcOffset = ''

  constructor(found: Findings) {
    this.found = found
  }

  takeCreationTime(seconds: number): void {
    // Some writers count from 1970 already.
    const epoch = seconds >= SECONDS_FROM_1904_TO_1970 ? SECONDS_FROM_1904_TO_1970 : 0
    this.unixSeconds = seconds - epoch
    this.update()
  }

  takeKey(key: string, value: string): void {
    if (!ANDROID_KEY.test(key)) return
    this.hasAndroidKey = true
    if (key === SAMSUNG_OFFSET_KEY) this.utcOffset = value
    this.update()
  }

  private update(): void {
    const { unixSeconds } = this
    if (!this.hasAndroidKey || unixSeconds <= 0 || unixSeconds > END_OF_YEAR_9998) return
    const [, sign, hours = 0, minutes = 0] = UTC_OFFSET.exec(this.utcOffset) ?? []
    const shift = (Number(hours) * 3600 + Number(minutes) * 60) * (sign === '-' ? -1 : 1)
    const local = new Date((unixSeconds + shift) * 1000).toISOString().slice(0, 19)
    this.found.recordedAt = sign ? `${local}${sign}${hours}:${minutes}` : `${local}Z`
  }
}
