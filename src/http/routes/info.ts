import { hash } from 'node:crypto'
import type { Context, Handler } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'
import { mediaType, opaqueTag } from '../../base/headers.ts'
import { Caller } from '../../lookup/caller.ts'
import type { LookupResult } from '../../lookup/result.ts'
import { type Answer, judge } from '../../rules/judge.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import { FileSink } from '../body/file-sink.ts'
import { isMultipart, readForm } from '../body/multipart.ts'
import { uploadLimit } from '../body/request-body.ts'
import type { Env, Services } from '../env.ts'
import {
  LOOKUP_OPTIONS,
  PURGE_OPTIONS,
  type QueryOptions,
  queryOptions,
  requireUrl,
  UPLOAD_OPTIONS,
} from '../options.ts'
import { invalidRequest } from '../problem.ts'
import { serverTiming } from '../telemetry/timing.ts'

export function getInfo({ lookup }: Services): Handler<Env> {
  return async (c) => {
    const options = queryOptions(c, LOOKUP_OPTIONS)
    const caller = new Caller(c.get('cancellation'), options.timeout)
    const url = requireUrl(options)
    const found = await lookup.find(url, options, caller)
    const result = judge(found, options)
    const log = c.get('log')
    log.addAnswer(result, found, url)
    const headers: Record<string, string> = {
      'cache-status': cacheStatus(found),
      'server-timing': serverTiming(found, log.startedAt),
    }
    if (result instanceof ImgpeekError) {
      for (const [name, value] of Object.entries(headers)) c.header(name, value)
      throw result
    }

    const body = toJson(c, result)
    headers['cache-control'] = cacheControl(found)
    headers.etag = entityTag(body)
    // `c.body` would copy the headers into a `Headers` object, which is slow. A plain object is not copied.
    if (matchesAny(c.req.header('if-none-match'), headers.etag)) {
      return new Response(null, { status: 304, headers })
    }
    headers['content-type'] = 'application/json'
    return new Response(body, { headers })
  }
}

export function postInfo({ settings }: Services): Handler<Env> {
  const limit = uploadLimit(settings)
  const tooManyFiles = (): ImgpeekError =>
    invalidRequest('The form has more than one file: use POST /batch.')

  async function readFile(c: Context<Env>, { read, filename }: QueryOptions): Promise<Answer> {
    if (isMultipart(c)) {
      if (filename) {
        throw invalidRequest('The option "filename" is not for a form, which names its own file.')
      }
      const [file] = await readForm(c, {
        read,
        limit,
        maxFiles: 1,
        tooManyFiles,
        map: (file) => file,
      })
      return file
    }
    const body = c.get('body')
    const declared = {
      contentType: mediaType(c.req.header('content-type')),
      filename: filename ?? undefined,
    }
    const sink = new FileSink(read, declared, body.memory)
    try {
      await body.read(limit, (chunk) => sink.write(chunk))
      return await sink.end()
    } finally {
      sink.close()
    }
  }

  return async (c) => {
    const options = queryOptions(c, UPLOAD_OPTIONS)
    const result = judge(await readFile(c, options), options)
    c.get('log').addAnswer(result)
    if (result instanceof ImgpeekError) throw result
    return c.body(toJson(c, result), 200, { 'content-type': 'application/json' })
  }
}

export function deleteCache({ lookup }: Services): Handler<Env> {
  return async (c) => {
    await lookup.purge(requireUrl(queryOptions(c, PURGE_OPTIONS)))
    return c.body(null, 204)
  }
}

/** An answer stays in memory until the client has read it, so it counts against the budget. */
function toJson(c: Context<Env>, info: ImageInfo): string {
  const text = JSON.stringify(info)
  c.get('body').memory.addText(text.length)
  return text
}

/** The `Cache-Status` header of RFC 9211. */
function cacheStatus({ cache, originStatus }: LookupResult): string {
  if (cache === 'hit') return 'imgpeek; hit'
  if (cache === 'updating') return 'imgpeek; hit; detail=stale-while-revalidate'
  if (cache !== 'stale' && cache !== 'rescue') return `imgpeek; fwd=${cache}`
  const forwarded = originStatus === undefined ? '' : `; fwd-status=${originStatus}`
  return `imgpeek; fwd=stale${forwarded}${cache === 'rescue' ? '; detail=stale-if-error' : ''}`
}

/** Lets the caller cache the answer for as long as it stays fresh here. */
function cacheControl({ freshUntil }: LookupResult): string {
  if (freshUntil === undefined) return 'no-store'
  return `max-age=${Math.max(0, Math.round((freshUntil - Date.now()) / 1000))}`
}

/** The ETag of one of our answers. */
function entityTag(body: string): string {
  return `"${hash('sha256', body, 'base64url').slice(0, 22)}"`
}

function matchesAny(ifNoneMatch: string | undefined, etag: string): boolean {
  if (ifNoneMatch === undefined) return false
  return ifNoneMatch === '*' || ifNoneMatch.split(',').map(opaqueTag).includes(opaqueTag(etag))
}
