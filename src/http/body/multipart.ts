import { once } from 'node:events'
import { Busboy, type BusboyInstance } from '@fastify/busboy'
import type { Context } from 'hono'
import { asImgpeekError, ImgpeekError } from '../../base/errors.ts'
import { mediaType } from '../../base/headers.ts'
import { yieldIfLate } from '../../base/turn.ts'
import type { Answer } from '../../rules/judge.ts'
import type { ReadOptions } from '../../sniff/read-options.ts'
import type { Env } from '../env.ts'
import { RULE_NAMES } from '../options.ts'
import { invalidRequest } from '../problem.ts'
import { FileSink } from './file-sink.ts'
import type { BodyLimit } from './request-body.ts'

export interface MultipartLimits {
  limit: BodyLimit
  maxFiles: number
  tooManyFiles(): ImgpeekError
}

const MAX_OTHER_PARTS = 10_000
/** A whole chunk may hold thousands of parts, which would keep other requests waiting. */
const SLICE_BYTES = 8 * 1024

export function isMultipart(c: Context): boolean {
  return mediaType(c.req.header('content-type')) === 'multipart/form-data'
}

/** Sniffs each file of a form as it streams past. Gives at least one, mapped, in the form's order. */
export async function readMultipart<T>(
  c: Context<Env>,
  read: ReadOptions,
  limits: MultipartLimits,
  map: (file: Answer, index: number) => T,
): Promise<[T, ...T[]]> {
  const parser = createParser(c, limits.maxFiles + MAX_OTHER_PARTS)
  const files: T[] = []
  const fail = (error: ImgpeekError): void => void parser.destroy(error)
  const parsed = new Promise<void>((resolve, reject) => {
    parser.on('finish', resolve).on('error', (error) => reject(malformed(error)))
  })

  parser.on('file', (_field, stream, filename: string | undefined, _encoding, contentType) => {
    const sink = new FileSink(read, { contentType, filename })
    stream.on('data', (chunk: Buffer) => sink.write(chunk))
    stream.on('error', (error) => fail(malformed(error)))
    stream.on('end', () => {
      // A browser sends this for a file input that was left empty.
      if (!filename && sink.size === 0) return
      try {
        if (files.length === limits.maxFiles) throw limits.tooManyFiles()
        files.push(map(sink.end(), files.length))
      } catch (error) {
        fail(asImgpeekError(error))
      }
    })
  })
  parser.on('field', (name) => {
    // Ignoring it would pass a file that the caller believes to be checked.
    if (!RULE_NAMES.some((rule) => rule === name)) return
    fail(invalidRequest(`The rule "${name}" is a form field, but rules go in the query.`))
  })
  parser.on('partsLimit', () => {
    fail(new ImgpeekError('too_large', `The form has over ${MAX_OTHER_PARTS} text fields.`))
  })

  // A parser that has failed never drains, and must not keep the rest of the body waiting.
  const feed = async (chunk: Buffer): Promise<void> => {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      if (parser.destroyed) return parsed
      const hasRoom = parser.write(chunk.subarray(at, at + SLICE_BYTES))
      await (hasRoom
        ? yieldIfLate()
        : once(parser, 'drain')
            .catch(() => parsed)
            .then(yieldIfLate))
    }
  }
  await Promise.all([
    parsed,
    c
      .get('body')
      .read(limits.limit, feed)
      .then(() => parser.end()),
  ])

  const [first, ...others] = files
  if (!first) throw invalidRequest('The form has no file: send a part with a filename.')
  return [first, ...others]
}

function createParser(c: Context, maxParts: number): BusboyInstance {
  try {
    return new Busboy({
      headers: { 'content-type': c.req.header('content-type') ?? '' },
      isPartAFile: (_field, type = '', filename) =>
        filename !== undefined || type === 'application/octet-stream' || type.startsWith('image/'),
      limits: { fieldSize: 0, parts: maxParts, headerSize: 16 * 1024 },
    })
  } catch (error) {
    throw malformed(error)
  }
}

function malformed(error: unknown): ImgpeekError {
  if (error instanceof ImgpeekError) return error
  const cause = error instanceof Error ? error.message : 'it cannot be parsed'
  return invalidRequest(`The multipart body is malformed: ${cause.replace(/\.$/, '')}.`)
}
