import { ImgpeekError } from '../base/errors.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { type Problem, toProblem } from './problem.ts'

/** Has `url` or `filename`, and `info` or `error`. */
export interface BatchItem {
  index: number
  url: string | undefined
  filename: string | undefined
  info: ImageInfo | undefined
  error: Problem | undefined
}

export function toBatchItem(
  { index, url, filename }: { index: number; url?: string; filename?: string },
  result: ImageInfo | ImgpeekError,
): BatchItem {
  return result instanceof ImgpeekError
    ? { index, url, filename, info: undefined, error: toProblem(result) }
    : { index, url, filename, info: result, error: undefined }
}
