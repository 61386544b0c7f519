import type { Context, Handler } from 'hono'
import { stream } from 'hono/streaming'
import { ImgpeekError } from '../../base/errors.ts'
import { withoutCredentials } from '../../base/text.ts'
import { findAll } from '../../lookup/batch.ts'
import { Caller } from '../../lookup/caller.ts'
import { type Answer, judge } from '../../rules/judge.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import { type BatchItem, toBatchItem } from '../batch-item.ts'
import type { Env, Services } from '../env.ts'
import { type Options, POST_OPTIONS, queryOptions } from '../options.ts'
import { recordLookup } from '../request-log.ts'
import { isMultipart, readMultipart } from '../uploads/multipart.ts'
import { uploadLimit } from '../uploads/request-body.ts'
import { listLimit, readUrlList } from '../uploads/url-list.ts'

const NDJSON = 'application/x-ndjson'

export function postBatch({ lookup, metrics, settings }: Services): Handler<Env> {
  const { maxBatch } = settings
  const tooMany = (): ImgpeekError =>
    new ImgpeekError('too_large', `The batch has over ${maxBatch} items (IMGPEEK_MAX_BATCH).`)

  async function urlItems(c: Context<Env>, options: Options): Promise<Promise<BatchItem>[]> {
    const caller = new Caller(c.get('cancellation'), options.timeout)
    const urls = await readUrlList(c.get('body'), listLimit(settings))
    if (urls.length > maxBatch) throw tooMany()
    return findAll(lookup, urls, options, caller, (found, url, index) => {
      recordLookup(found, c.get('log'), metrics)
      return toBatchItem({ index, url: withoutCredentials(url) }, judgeItem(c, found, options))
    })
  }

  async function fileItems(c: Context<Env>, options: Options): Promise<BatchItem[]> {
    const limits = { limit: uploadLimit(settings), maxFiles: maxBatch, tooManyFiles: tooMany }
    return (await readMultipart(c, options.read, limits)).map((file, index) =>
      toBatchItem({ index, filename: file.declared.filename ?? '' }, judgeItem(c, file, options)),
    )
  }

  return async (c) => {
    const items = await (isMultipart(c) ? fileItems : urlItems)(c, queryOptions(c, POST_OPTIONS))
    const log = c.get('log')
    log.items = items.length
    if (!c.req.header('accept')?.toLowerCase().includes(NDJSON)) {
      return c.json({ results: await Promise.all(items) })
    }
    c.header('content-type', NDJSON)
    return stream(c, async (lines) => {
      // An item fails only once the caller has left.
      log.written = Promise.allSettled(
        items.map(async (item) => lines.writeln(JSON.stringify(await item))),
      )
      await log.written
    })
  }
}

function judgeItem(c: Context<Env>, answer: Answer, options: Options): ImageInfo | ImgpeekError {
  const result = judge(answer, options)
  if (!(result instanceof ImgpeekError)) return result
  const log = c.get('log')
  log.failedItems = (log.failedItems ?? 0) + 1
  if (result.code === 'internal') log.err = result.cause
  return result
}
