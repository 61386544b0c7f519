import { ImgpeekError } from '../base/errors.ts'

/** The bytes are not a file that we read. `detected` is the media type that they look like. */
export function unsupported(cause: string, detected?: string): ImgpeekError {
  return new ImgpeekError('unsupported_format', cause, { detected })
}

/** The file ends before it has given its size. */
export function truncated(cause: string): ImgpeekError {
  return new ImgpeekError('truncated_image', cause)
}

/** The header says something that its format does not allow. */
export function corrupt(cause: string): ImgpeekError {
  return new ImgpeekError('corrupt_image', cause)
}

/** The file may be valid, but it asks for more work than we give one file. */
export function pastLimit(cause: string): ImgpeekError {
  return new ImgpeekError('read_limit', cause)
}

/** Gives back what a damaged or cut file throws. A limit that was reached, or a bug, is thrown on. */
export function asDamage(error: unknown): ImgpeekError {
  const code = error instanceof ImgpeekError ? error.code : undefined
  if (code !== 'corrupt_image' && code !== 'truncated_image') throw error
  return error as ImgpeekError
}

/** Swallows what a damaged or cut file throws, and nothing else. */
export function ignoreDamage(error: unknown): undefined {
  asDamage(error)
}

/** For what the answer can do without: gives `undefined` where the file is damaged. */
export function unlessDamaged<T>(find: () => T): T | undefined {
  try {
    return find()
  } catch (error) {
    return ignoreDamage(error)
  }
}
