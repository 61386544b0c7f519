import { ImgpeekError } from '../base/errors.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { type Problem, toProblem } from './problem.ts'

type Input = { index: number } & ({ url: string } | { filename: string })

export type BatchItem = Input & ({ info: ImageInfo } | { error: Problem })

export function toBatchItem(input: Input, result: ImageInfo | ImgpeekError): BatchItem {
  return result instanceof ImgpeekError
    ? { ...input, error: toProblem(result) }
    : { ...input, info: result }
}
