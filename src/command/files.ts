import { createReadStream, type PathLike, type Stats, statSync } from 'node:fs'
import { extname } from 'node:path'
import { getSystemErrorMap } from 'node:util'
import { asImgpeekError, ImgpeekError } from '../base/errors.ts'
import { sniffStream } from '../library/sniff.ts'
import { sniffFile } from '../library/sniff-file.ts'
import { lacksScheme } from '../lists/entry.ts'
import { namesFormat } from '../rules/format-names.ts'
import { readOptionsFor, type SniffOptions } from '../rules/judge.ts'
import type { ImageInfo } from '../sniff/info.ts'
import type { Found } from './folder.ts'

export type Result = ImageInfo | ImgpeekError

const LIST_SAMPLE_BYTES = 4096
/** A URL at the start of a line, a cell or a JSON array. */
const LISTED_URL = /(?:^|[\t,;[])\s*"?(?:https?:\/\/|s3:\/\/|data:)/im

/** Reads a file that the user named. */
export async function readNamed(path: string, options: SniffOptions): Promise<Result> {
  const result = await sniffFile(path, options).catch(explainFailure)
  if (result instanceof ImgpeekError && result.code === 'not_found' && lacksScheme(path)) {
    const message = `${result.message} If it is a URL, start it with https://.`
    return new ImgpeekError('not_found', message)
  }
  if (!isNoImage(result) || !statsOf(path)?.isFile()) return result
  const { buffer } = await import('node:stream/consumers')
  const start = buffer(createReadStream(path, { end: LIST_SAMPLE_BYTES }))
  return (await start.then(looksLikeList, () => false)) ? withListHint(result, 'FILE') : result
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
  if (!isNoImage(result) || !start) return result
  return (await looksLikeList(start)) ? withListHint(result, '-') : result
}

/** Reads something that was found beneath a folder. Gives `undefined` if it is to be skipped. */
export async function readFound(
  { path, error }: Found,
  options: SniffOptions,
): Promise<Result | undefined> {
  if (error) return explainFailure(error, 'folder')
  try {
    const stats = statSync(path)
    // A pipe or a device might never end.
    if (!stats.isFile()) return undefined
    if (stats.size === 0 && !isNamedAsImage(String(path), options)) return undefined
    return await sniffFile(path, options)
  } catch (failure) {
    const { code } = failure as NodeJS.ErrnoException
    const isBrokenLink = code === 'ENOENT' || code === 'ELOOP'
    return isBrokenLink || isNoImage(failure) ? undefined : explainFailure(failure)
  }
}

export function isNamedAsImage(path: string, options: SniffOptions): boolean {
  return namesFormat(extname(path).slice(1), readOptionsFor(options).also)
}

export function isNoImage(result: unknown): result is ImgpeekError {
  return result instanceof ImgpeekError && result.code === 'unsupported_format'
}

export function statsOf(path: PathLike): Stats | undefined {
  try {
    return statSync(path)
  } catch {
    return undefined
  }
}

export function isSameFile(a: Stats | undefined, b: Stats): boolean {
  return a?.ino === b.ino && a.dev === b.dev
}

/** Puts the file system's errors in words. */
export function explainFailure(error: unknown, kind = 'file', action = 'read'): ImgpeekError {
  const { errno = 0, code } = error as NodeJS.ErrnoException
  const description = getSystemErrorMap().get(errno)?.[1]
  if (description === undefined) return asImgpeekError(error)
  const message = `The ${kind} cannot be ${action}: ${description} (${code}).`
  return new ImgpeekError(code === 'ENOENT' ? 'not_found' : 'invalid_request', message)
}

async function looksLikeList(start: Uint8Array): Promise<boolean> {
  const { ListDecoder, NOT_TEXT } = await import('../lists/decoder.ts')
  const text = new ListDecoder().decode(start.subarray(0, LIST_SAMPLE_BYTES))
  const lines = text.split('\n').filter((line) => /^\s*[^\s#]/.test(line))
  return !text.includes(NOT_TEXT) && LISTED_URL.test(lines.slice(0, 2).join('\n'))
}

function withListHint(error: ImgpeekError, list: string): ImgpeekError {
  const message = `The bytes look like a list of URLs, not an image: read it with --list ${list}.`
  return new ImgpeekError(error.code, message, error)
}
