import { ImgpeekError } from '../base/errors.ts'
import type { Detail, SniffOptions } from '../sniff/info.ts'

/** The error for a call that the type checker would have refused. */
export function wrongArgument(expected: string, actual: unknown): ImgpeekError {
  const kind = actual === null ? 'null' : (Object(actual).constructor?.name ?? 'Object')
  const got = typeof actual === 'object' ? kind : typeof actual
  return new ImgpeekError('invalid_request', `${expected}, but got ${got}.`)
}

export function detailOf(options: SniffOptions | undefined): Detail {
  if (options === undefined) return 'header'
  if (typeof options !== 'object' || options === null) {
    throw wrongArgument('The options must be an object', options)
  }
  const { detail = 'header' } = options
  if (detail === 'header' || detail === 'full') return detail
  throw new ImgpeekError('invalid_request', "The option detail must be 'header' or 'full'.")
}
