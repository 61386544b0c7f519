import { ImgpeekError } from '../base/errors.ts'
import type { SniffOptions } from '../sniff/info.ts'
import { HEADER_ONLY, type ReadOptions } from '../sniff/read-options.ts'

/** The error for a call that the type checker would have refused. */
export function wrongArgument(expected: string, actual: unknown): ImgpeekError {
  const kind = actual === null ? 'null' : (Object(actual).constructor?.name ?? 'Object')
  const got = typeof actual === 'object' ? kind : typeof actual
  return new ImgpeekError('invalid_request', `${expected}, but got ${got}.`)
}

export function readOptionsOf(options: SniffOptions | undefined): ReadOptions {
  if (options === undefined) return HEADER_ONLY
  if (typeof options !== 'object' || options === null) {
    throw wrongArgument('The options must be an object', options)
  }
  const { detail = 'header' } = options
  if (detail === 'header' || detail === 'full') return { detail }
  throw new ImgpeekError('invalid_request', "The option detail must be 'header' or 'full'.")
}
