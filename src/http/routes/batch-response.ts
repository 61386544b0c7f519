import type { ServerResponse } from 'node:http'
import type { Context } from 'hono'
import { stream } from 'hono/streaming'
import { ImgpeekError } from '../../base/errors.ts'
import type { LookupResult } from '../../lookup/result.ts'
import type { ImageInfo } from '../../sniff/info.ts'
import { type ItemSource, toBatchItem } from '../batch-item.ts'
import type { Env } from '../env.ts'
import { SHUTTING_DOWN } from '../middleware/draining.ts'
import { REQUEST_ENDED } from '../middleware/lifecycle.ts'
import {
  type BatchItems,
  type ItemText,
  serialiseItem,
  writeJson,
  writeLines,
} from './batch-writer.ts'

type Result = ImageInfo | ImgpeekError

/** Hands over a row's result. A row that was never looked up has no `found`. */
type Finish = (row: ItemSource, result: Result, found?: LookupResult) => void

const NDJSON = 'application/x-ndjson'
const MAX_UNREAD_MS = 60_000

/** Turns a result into its item's text, and logs what the caller gets for it. */
export function finishItem(
  c: Context<Env>,
  source: ItemSource,
  result: Result,
  found?: LookupResult,
): ItemText {
  const text = serialiseItem(toBatchItem(source, result), c.get('body').memory)
  if (!(text instanceof ImgpeekError)) {
    c.get('log').addItem(source, result, found)
    return text
  }
  // A URL's refusal is short, and always fits. A file's has its name, so the whole batch fails.
  if (source.url === undefined) throw text
  return finishItem(c, source, text, found)
}

/** The items for a list's rows. If a shutdown cuts `lookUp` short, the rest are `overloaded`. */
export function itemsForUrls(
  c: Context<Env>,
  rows: readonly ItemSource[],
  lookUp: (finish: Finish) => Promise<void>,
): BatchItems {
  return {
    count: rows.length,
    async each(take): Promise<void> {
      const unfinished = new Set(rows)
      const finish: Finish = (row, result, found) => {
        unfinished.delete(row)
        take(finishItem(c, row, result, found), row.index)
      }
      try {
        await lookUp(finish)
      } catch (error) {
        if (error !== SHUTTING_DOWN) throw error
        for (const row of unfinished) finish(row, SHUTTING_DOWN)
      }
    },
  }
}

/** Answers with a line for each item as it finishes, or with all of them in order. */
export async function sendBatch(c: Context<Env>, items: BatchItems): Promise<Response> {
  const log = c.get('log')
  log.fields.items = items.count
  cutOffIfUnread(c.env.outgoing)

  const send = (type: string, write: Parameters<typeof stream>[1]): Response => {
    c.header('content-type', type)
    return stream(c, async (out) => {
      log.written = write(out).catch((error) => {
        if (error !== REQUEST_ENDED) log.err = error
        c.env.outgoing.destroy()
      })
      await log.written
    })
  }
  if (c.req.header('accept')?.toLowerCase().includes(NDJSON)) {
    return send(NDJSON, (out) => writeLines(out, items))
  }
  const texts = new Array<ItemText>(items.count)
  await items.each((text, index) => {
    texts[index] = text
  })
  return send('application/json', (out) => writeJson(out, texts))
}

/** Closes the connection of a caller who stops reading, which would hold its memory for ever. */
function cutOffIfUnread(outgoing: ServerResponse): void {
  outgoing.setTimeout(MAX_UNREAD_MS, () => {
    if (outgoing.writableNeedDrain) outgoing.destroy()
  })
}
