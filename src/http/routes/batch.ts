import type { Context, Handler } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'
import { withHint } from '../../lists/entry.ts'
import { Caller } from '../../lookup/caller.ts'
import { findAll } from '../../lookup/many.ts'
import { judge } from '../../rules/judge.ts'
import { TABLE_OPTIONS } from '../../rules/options.ts'
import { isMultipart, readForm } from '../body/multipart.ts'
import { uploadLimit } from '../body/request-body.ts'
import { type ListedUrl, readBatchList } from '../body/url-list.ts'
import type { Env, Services } from '../env.ts'
import { BATCH_OPTIONS, type QueryOptions, queryOptions } from '../options.ts'
import { invalidRequest } from '../problem.ts'
import { finishItem, itemsForUrls, sendBatch } from './batch-response.ts'
import type { BatchItems } from './batch-writer.ts'

export function postBatch({ lookup, settings }: Services): Handler<Env> {
  const { maxBatch } = settings
  const tooMany = (): ImgpeekError =>
    new ImgpeekError('too_large', `The batch has over ${maxBatch} items (IMGPEEK_MAX_BATCH).`)

  async function urlItems(c: Context<Env>, options: QueryOptions): Promise<BatchItems> {
    const caller = new Caller(c.get('cancellation'), options.timeout)
    const { rows, badRows } = await readBatchList(c, settings, tooMany, options)
    const urls = rows.map(({ url }) => url)
    return itemsForUrls(c, [...badRows, ...rows], (finish) => {
      for (const row of badRows) finish(row, row.error)
      return findAll(lookup, urls, options, caller, (found, _url, at) => {
        const row = rows[at] as ListedUrl
        finish(row, withHint(judge(found, options), row.hint), found)
      })
    })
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
        return finishItem(c, { index, filename }, judge(file, options))
      },
    })
    return { count: texts.length, each: (take) => texts.forEach(take) }
  }

  return async (c) => {
    const items = await (isMultipart(c) ? fileItems : urlItems)(c, queryOptions(c, BATCH_OPTIONS))
    return sendBatch(c, items)
  }
}
