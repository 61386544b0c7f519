import { ImgpeekError } from '../base/errors.ts'
import { withoutCredentials } from '../base/text.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { type Problem, toProblem } from './problem.ts'

/** An item's place in its batch, and its `url` or `filename` as the caller sent it. */
export interface ItemSource {
  index: number
  url?: string | undefined
  filename?: string
}

/** Has `url` or `filename`, and `info` or `error`. */
export interface BatchItem {
  index: number
  url: string | undefined
  filename: string | undefined
  info: ImageInfo | undefined
  error: Problem | undefined
}

export function toBatchItem(source: ItemSource, result: ImageInfo | ImgpeekError): BatchItem {
  const { index, filename } = source
  const url = source.url && withoutCredentials(source.url)
  return result instanceof ImgpeekError
    ? { index, url, filename, info: undefined, error: toProblem(result) }
    : { index, url, filename, info: result, error: undefined }
}
