import type { ServerResponse } from 'node:http'
import type { Context, Handler } from 'hono'
import { stream } from 'hono/streaming'
import { ImgpeekError } from '../../base/errors.ts'
import { withoutCredentials } from '../../base/text.ts'
import { withHint } from '../../lists/entry.ts'
import { Caller } from '../../lookup/caller.ts'
import { findAll } from '../../lookup/many.ts'
import type { LookupResult } from '../../lookup/result.ts'
import { type Answer, judge } from '../../rules/judge.ts'
import { TABLE_OPTIONS } from '../../rules/options.ts'
import { toBatchItem } from '../batch-item.ts'
import { isMultipart, readForm } from '../body/multipart.ts'
import { uploadLimit } from '../body/request-body.ts'
import { type ListedUrl, readBatchList } from '../body/url-list.ts'
import type { Env, Services } from '../env.ts'
import { BATCH_OPTIONS, type QueryOptions, queryOptions } from '../options.ts'
import { invalidRequest } from '../problem.ts'
import { type BatchItems, type ItemText, serialise, writeJson, writeLines } from './batch-writer.ts'

const NDJSON = 'application/x-ndjson'
const MAX_UNREAD_MS = 60_000

export function postBatch({ lookup, settings }: Services): Handler<Env> {
  const { maxBatch } = settings
  const tooMany = (): ImgpeekError =>
    new ImgpeekError('too_large', `The batch has over ${maxBatch} items (IMGPEEK_MAX_BATCH).`)

  async function urlItems(c: Context<Env>, options: QueryOptions): Promise<BatchItems> {
    const caller = new Caller(c.get('cancellation'), options.timeout)
    const { rows, badRows } = await readBatchList(c, settings, tooMany, options)
    const [log, { memory }] = [c.get('log'), c.get('body')]
    const each: BatchItems['each'] = async (take) => {
      function answer(
        { index, url }: ListedUrl,
        result: Answer['result'],
        found?: LookupResult,
      ): void {
        log.addItem(result, found)
        take(serialise(toBatchItem({ index, url: withoutCredentials(url) }, result), memory), index)
      }
      for (const row of badRows) answer(row, row.error)
      const urls = rows.map(({ url }) => url)
      await findAll(lookup, urls, options, caller, (found, _url, at) => {
        const row = rows[at] as ListedUrl
        answer(row, withHint(judge(found, options), row.hint), found)
      })
    }
    return { count: rows.length + badRows.length, each }
  }

  async function fileItems(c: Context<Env>, options: QueryOptions): Promise<BatchItems> {
    const tableOption = TABLE_OPTIONS.find((name) => options[name] !== undefined)
    if (tableOption) {
      throw invalidRequest(
        `The option "${tableOption}" is for a table. Send the table as the body, not in a form.`,
      )
    }
    const texts = await readForm(c, {
      read: options.read,
      limit: uploadLimit(settings),
      maxFiles: maxBatch,
      tooManyFiles: tooMany,
      map(file, index) {
        const { filename = '' } = file.declared
        const result = judge(file, options)
        c.get('log').addItem(result)
        return serialise(toBatchItem({ index, filename }, result), c.get('body').memory)
      },
    })
    return { count: texts.length, each: (take) => texts.forEach(take) }
  }

  return async (c) => {
    const items = await (isMultipart(c) ? fileItems : urlItems)(c, queryOptions(c, BATCH_OPTIONS))
    const log = c.get('log')
    log.fields.items = items.count
    cutOffIfUnread(c.env.outgoing)
    if (c.req.header('accept')?.toLowerCase().includes(NDJSON)) {
      c.header('content-type', NDJSON)
      return stream(c, async (out) => {
        log.written = writeLines(out, items).catch((error) => {
          if (error !== c.get('cancellation').reason) log.err = error
          c.env.outgoing.destroy()
        })
        await log.written
      })
    }
    const texts = new Array<ItemText>(items.count)
    await items.each((text, index) => {
      texts[index] = text
    })
    c.header('content-type', 'application/json')
    return stream(c, (out) => writeJson(out, texts))
  }
}

/** Closes the connection of a caller who stops reading, which would hold its memory for ever. */
function cutOffIfUnread(outgoing: ServerResponse): void {
  outgoing.setTimeout(MAX_UNREAD_MS, () => {
    if (outgoing.writableNeedDrain) outgoing.destroy()
  })
}
