import { hash } from 'node:crypto'
import type { Context, Handler } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'
import { mediaType, opaqueTag } from '../../base/headers.ts'
import { Caller } from '../../lookup/caller.ts'
import type { LookupResult } from '../../lookup/result.ts'
import { type Answer, judge } from '../../rules/judge.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import { FileSink } from '../body/file-sink.ts'
import { isMultipart, readMultipart } from '../body/multipart.ts'
import { uploadLimit } from '../body/request-body.ts'
import type { Env, Services } from '../env.ts'
import { GET_OPTIONS, type Options, POST_OPTIONS, queryOptions, requireUrl } from '../options.ts'
import { invalidRequest } from '../problem.ts'
import { serverTiming } from '../telemetry/timing.ts'

export function getInfo({ lookup }: Services): Handler<Env> {
  return async (c) => {
    const options = queryOptions(c, GET_OPTIONS)
    const caller = new Caller(c.get('cancellation'), options.timeout)
    const found = await lookup.find(requireUrl(options), options, caller)
    const result = judge(found, options)
    const log = c.get('log')
    log.addAnswer(result, found)
    const headers: Record<string, string> = {
      'cache-status': cacheStatus(found),
      'server-timing': serverTiming(found, log.startedAt),
    }
    if (result instanceof ImgpeekError) {
      for (const [name, value] of Object.entries(headers)) c.header(name, value)
      throw result
    }

    const body = JSON.stringify(result)
    headers['cache-control'] = cacheControl(found)
    headers.etag = entityTag(body)
    // Plain headers go straight to the socket, while `c.body` would pass them through `Headers`.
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

  return async (c) => {
    const options = queryOptions(c, POST_OPTIONS)
    if (isMultipart(c)) {
      const limits = { limit, maxFiles: 1, tooManyFiles }
      const [file] = await readMultipart(c, options.read, limits, (answer) => answer)
      return c.json(accept(c, file, options))
    }
    const sink = new FileSink(options.read, {
      contentType: mediaType(c.req.header('content-type')),
    })
    await c.get('body').read(limit, (chunk) => sink.write(chunk))
    return c.json(accept(c, sink.end(), options))
  }
}

export function deleteCache({ lookup }: Services): Handler<Env> {
  return async (c) => {
    await lookup.purge(requireUrl(queryOptions(c, ['url'])))
    return c.body(null, 204)
  }
}

/** An upload's facts, if it was read and keeps the rules. */
function accept(c: Context<Env>, answer: Answer, options: Options): ImageInfo {
  const result = judge(answer, options)
  c.get('log').addAnswer(result)
  if (result instanceof ImgpeekError) throw result
  return result
}

/** RFC 9211. */
function cacheStatus({ cache, originStatus }: LookupResult): string {
  if (cache === 'hit') return 'imgpeek; hit'
  if (cache !== 'stale' && cache !== 'rescue') return `imgpeek; fwd=${cache}`
  const forwarded = originStatus === undefined ? '' : `; fwd-status=${originStatus}`
  return `imgpeek; fwd=stale${forwarded}${cache === 'rescue' ? '; detail=stale-if-error' : ''}`
}

/** Passes on the freshness that is left. */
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
