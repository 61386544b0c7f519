import { createReadStream, type PathLike, type Stats, statSync } from 'node:fs'
import { extname } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { ImgpeekError } from '../base/errors.ts'
import { sniffStream } from '../library/sniff.ts'
import { sniffFile } from '../library/sniff-file.ts'
import { formatsNamed } from '../rules/format-names.ts'
import type { SniffOptions } from '../rules/judge.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { explainFailure } from './failures.ts'
import type { Found } from './folder.ts'
import { startsListOfUrls } from './list.ts'

export type Result = ImageInfo | ImgpeekError

const LIST_SAMPLE_BYTES = 4096

/** A file that the user named. */
export async function readNamed(path: string, options: SniffOptions): Promise<Result> {
  const result = await sniffFile(path, options).catch(explainFailure)
  if (!isNoImage(result) || !statsOf(path)?.isFile()) return result
  const start = buffer(createReadStream(path, { end: LIST_SAMPLE_BYTES }))
  return (await start.then(startsListOfUrls, () => false)) ? listHint('FILE') : result
}

export async function readStandardInput(options: SniffOptions): Promise<Result> {
  let start: Buffer | undefined
  async function* chunks(): AsyncGenerator<Buffer> {
    for await (const chunk of process.stdin) {
      start ??= chunk
      yield chunk
    }
  }
  const result = await sniffStream(chunks(), options).catch(explainFailure)
  return isNoImage(result) && start && startsListOfUrls(start) ? listHint('-') : result
}

/** Something beneath a folder. Gives `undefined` for what is not an image. */
export async function readFound(
  { path, error }: Found,
  options: SniffOptions,
): Promise<Result | undefined> {
  if (error) return explainFailure(error, 'folder')
  try {
    const stats = statSync(path)
    // A pipe or a device might never end.
    if (!stats.isFile()) return undefined
    const isNamedAsImage = formatsNamed(extname(String(path)).slice(1)).length > 0
    return stats.size === 0 && !isNamedAsImage ? undefined : await sniffFile(path, options)
  } catch (failure) {
    const { code } = failure as NodeJS.ErrnoException
    const leadsNowhere = code === 'ENOENT' || code === 'ELOOP'
    return leadsNowhere || isNoImage(failure) ? undefined : explainFailure(failure)
  }
}

export function statsOf(path: PathLike): Stats | undefined {
  try {
    return statSync(path)
  } catch {
    return undefined
  }
}

function isNoImage(result: unknown): boolean {
  return result instanceof ImgpeekError && result.code === 'unsupported_format'
}

function listHint(list: string): ImgpeekError {
  const message = `The bytes look like a list of URLs, not an image: read it with --list ${list}.`
  return new ImgpeekError('unsupported_format', message)
}
