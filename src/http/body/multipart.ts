import { once } from 'node:events'
import type { Readable } from 'node:stream'
import { Busboy, type BusboyInstance } from '@fastify/busboy'
import type { Context } from 'hono'
import { asImgpeekError, ImgpeekError } from '../../base/errors.ts'
import { mediaType } from '../../base/headers.ts'
import { yieldIfLate } from '../../base/turn.ts'
import type { Answer } from '../../rules/judge.ts'
import { RULE_NAMES } from '../../rules/rules.ts'
import type { ReadOptions } from '../../sniff/read-options.ts'
import type { Env } from '../env.ts'
import { invalidRequest } from '../problem.ts'
import { FileSink } from './file-sink.ts'
import type { BodyLimit } from './request-body.ts'

export interface FormOptions<T> {
  read: ReadOptions
  limit: BodyLimit
  maxFiles: number
  tooManyFiles(): ImgpeekError
  /** Turns each file into what is kept of it, as soon as the file has ended. */
  map(file: Answer, index: number): T
}

const MAX_TEXT_FIELDS = 10_000
/** A whole chunk may hold thousands of parts, and parsing them at once would stall other requests. */
const SLICE_BYTES = 8 * 1024

export function isMultipart(c: Context): boolean {
  return mediaType(c.req.header('content-type')) === 'multipart/form-data'
}

/** Sniffs each file of a form as it streams past. Gives at least one, in the form's order. */
export async function readForm<T>(c: Context<Env>, options: FormOptions<T>): Promise<[T, ...T[]]> {
  const { read, limit, maxFiles, tooManyFiles, map } = options
  const body = c.get('body')
  const parser = createParser(c, maxFiles + MAX_TEXT_FIELDS)
  const files: T[] = []
  const openFiles = new Set<FileSink>()
  /** Settles when every event of the parser so far has been handled. */
  let handled: Promise<unknown> = Promise.resolve()

  const parsed = new Promise<void>((resolve, reject) => {
    // Rejects at once, not through the parser's `error` event: that comes a tick after `destroy`,
    // and `finish` may come first.
    function refuse(error: ImgpeekError): void {
      reject(error)
      parser.destroy(error)
    }
    /** Runs our listeners one after another, since a sink may pause. A failure refuses the form. */
    function handle(listener: () => unknown): void {
      if (parser.destroyed) return
      handled = handled.then(listener)
      handled.catch((error) => refuse(asImgpeekError(error)))
    }
    function readFile(stream: Readable, contentType: string, filename?: string): void {
      const sink = new FileSink(read, { contentType, filename }, body.memory)
      openFiles.add(sink)
      stream.on('error', (error) => refuse(malformed(error)))
      stream.on('data', (chunk: Buffer) => handle(() => sink.write(chunk)))
      stream.on('end', () =>
        handle(async () => {
          // A browser sends a part with no name and no bytes for a file input that was left empty.
          if (filename || sink.size > 0) {
            if (files.length === maxFiles) throw tooManyFiles()
            files.push(map(await sink.end(), files.length))
          }
          openFiles.delete(sink)
        }),
      )
    }

    parser.on('file', (_field, stream, name, _encoding, type) => readFile(stream, type, name))
    parser.on('field', (name) => handle(() => refuseRuleField(name)))
    parser.on('partsLimit', () =>
      refuse(new ImgpeekError('too_large', `The form has over ${MAX_TEXT_FIELDS} text fields.`)),
    )
    parser.on('error', (error) => refuse(malformed(error)))
    parser.on('finish', resolve)
  })

  async function feed(chunk: Buffer): Promise<void> {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      // A parser that has failed never drains, so stop reading with its error.
      if (parser.destroyed) return parsed
      const hasRoom = parser.write(chunk.subarray(at, at + SLICE_BYTES))
      if (!hasRoom) await once(parser, 'drain').catch(() => parsed)
      await handled.catch(() => parsed)
      await yieldIfLate()
    }
  }

  try {
    await Promise.all([parsed, body.read(limit, feed).then(() => parser.end())])
    await handled
  } finally {
    // A listener that is still running must not take memory after the request has ended.
    await handled.catch(() => {})
    for (const sink of openFiles) sink.close()
  }
  const [first, ...others] = files
  if (!first) throw invalidRequest('The form has no file: send a part with a filename.')
  return [first, ...others]
}

/** To ignore a rule that is sent as a field would pass a file that the caller believes is checked. */
function refuseRuleField(name: string): void {
  if (!RULE_NAMES.some((rule) => rule === name)) return
  throw invalidRequest(`The rule "${name}" is a form field, but rules go in the query.`)
}

function createParser(c: Context, maxParts: number): BusboyInstance {
  try {
    return new Busboy({
      headers: { 'content-type': c.req.header('content-type') ?? '' },
      isPartAFile: (_field, type = '', filename) =>
        filename !== undefined || /^(?:image\/|video\/|application\/octet-stream$)/.test(type),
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
