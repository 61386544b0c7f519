import type { Context } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'
import { mediaType } from '../../base/headers.ts'
import { yieldIfLate } from '../../base/turn.ts'
import type { Entry } from '../../lists/entry.ts'
import type { TableOptions } from '../../lists/options.ts'
import { isGzip, ListReader } from '../../lists/reader.ts'
import type { ServiceSettings } from '../../settings/settings.ts'
import type { Env } from '../env.ts'
import { Inflater } from './inflater.ts'
import { listLimit } from './request-body.ts'

const TABLE_TYPE = /\/(?:x-)?(?:csv|tsv|(?:tab|comma)-separated-values)$/
const OPTION_NAMES = { column: 'column=NAME', separator: 'separator=CHAR', heading: 'heading=LINE' }
/** Other requests get a turn between slices of this size. */
const SLICE_BYTES = 8 * 1024

/** A row of a batch. `index` is its place among all the rows. */
export interface ListedUrl {
  index: number
  url: string
  /** For `withHint`. */
  hint: string | undefined
}

export interface BatchList {
  /** The rows to look up. */
  rows: ListedUrl[]
  /** The rows that cannot be read, each with its result. */
  badRows: (ListedUrl & { error: ImgpeekError })[]
}

/** Reads the URLs from the body of a batch. A table's other cells are dropped. */
export async function readBatchList(
  c: Context<Env>,
  settings: ServiceSettings,
  tooMany: () => ImgpeekError,
  { column, separator, heading }: TableOptions,
): Promise<BatchList> {
  const body = c.get('body')
  const limit = listLimit(settings)
  const type = mediaType(c.req.header('content-type')) ?? ''
  const reader = new ListReader({
    isJson: type.endsWith('json'),
    isTable: TABLE_TYPE.test(type),
    column,
    separator,
    heading,
    optionNames: OPTION_NAMES,
  })
  const list: BatchList = { rows: [], badRows: [] }
  let count = 0
  let length = 0

  function add(entries: Entry[]): void {
    if (count + entries.length > settings.maxBatch) throw tooMany()
    for (const { input, fault, hint } of entries) {
      const row = { index: count++, url: input, hint }
      if (fault) list.badRows.push({ ...row, error: new ImgpeekError(fault.code, fault.message) })
      else list.rows.push(row)
    }
  }

  async function parse(chunk: Buffer): Promise<void> {
    length += chunk.length
    if (length > limit.bytes) {
      const message = `The body inflates to over ${limit.bytes} bytes (${limit.source}).`
      throw new ImgpeekError('too_large', message)
    }
    // Only bytes that have arrived are charged, so a stated length takes no room from others.
    body.memory.addText(chunk.length)
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      add(reader.push(chunk.subarray(at, at + SLICE_BYTES)))
      await yieldIfLate()
    }
  }

  // A `.gz` file is usually sent as it is, with no Content-Encoding.
  let gzip: Inflater | undefined
  try {
    await body.read(limit, (chunk) => {
      if (length === 0 && isGzip(chunk)) gzip ??= Inflater.for('gzip', parse, body.memory)
      return gzip ? gzip.write(chunk) : parse(chunk)
    })
    await gzip?.end()
  } finally {
    gzip?.destroy()
  }
  add(reader.end())
  return list
}
