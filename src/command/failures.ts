import { getSystemErrorMap } from 'node:util'
import { asImgpeekError, ImgpeekError } from '../base/errors.ts'

/** Puts the file system's errors in words. */
export function explainFailure(error: unknown, kind = 'file'): ImgpeekError {
  const { errno = 0, code } = error as NodeJS.ErrnoException
  const description = getSystemErrorMap().get(errno)?.[1]
  if (description === undefined) return asImgpeekError(error)
  const message = `The ${kind} cannot be read: ${description} (${code}).`
  return new ImgpeekError(code === 'ENOENT' ? 'not_found' : 'invalid_request', message)
}
