import { STATUS_CODES } from 'node:http'
import { ImgpeekError } from '../base/errors.ts'

/** For a status that brings neither a file nor a redirect. */
export function badStatus(status: number, retryAfter: number | undefined): ImgpeekError {
  const message = `The origin answered ${status} ${STATUS_CODES[status] ?? '(an unknown status)'}.`
  const isLasting = status >= 400 && status < 500 && status !== 408 && status !== 429
  return isLasting
    ? new ImgpeekError('origin_rejected', message, { originStatus: status })
    : new ImgpeekError('origin_failed', message, { originStatus: status, retryAfter })
}
