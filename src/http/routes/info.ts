import type { Context, Handler } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'
import { mediaType } from '../../base/headers.ts'
import { Caller } from '../../lookup/caller.ts'
import { type Answer, judge } from '../../rules/judge.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import { cacheControl, cacheStatus, entityTag, matchesAny } from '../cache-headers.ts'
import type { Env, Services } from '../env.ts'
import { GET_OPTIONS, type Options, POST_OPTIONS, queryOptions, requireUrl } from '../options.ts'
import { invalidRequest } from '../problem.ts'
import { serverTiming } from '../timing.ts'
import { FileSink } from '../uploads/file-sink.ts'
import { isMultipart, readMultipart } from '../uploads/multipart.ts'
import { uploadLimit } from '../uploads/request-body.ts'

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
