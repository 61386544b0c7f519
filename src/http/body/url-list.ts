import type { Context } from 'hono'
import { ImgpeekError } from '../../base/errors.ts'
import { mediaType, wholeNumber } from '../../base/headers.ts'
import { yieldIfLate } from '../../base/turn.ts'
import type { Entry } from '../../lists/entry.ts'
import { isGzip, ListReader } from '../../lists/reader.ts'
import type { ServiceSettings } from '../../settings/settings.ts'
import type { Env } from '../env.ts'
import { Inflater } from './inflater.ts'
import { listLimit } from './request-body.ts'

const TABLE_TYPE = /\/(?:x-)?(?:csv|tsv|(?:tab|comma)-separated-values)$/
/** Other requests get a turn between slices of this size. */
const SLICE_BYTES = 8 * 1024

/** Reads the URLs from the body of a batch. A table's other cells are dropped. */
export async function readUrlList(
  c: Context<Env>,
  settings: ServiceSettings,
  tooMany: () => ImgpeekError,
  column?: string,
): Promise<string[]> {
  const body = c.get('body')
  const limit = listLimit(settings)
  const type = mediaType(c.req.header('content-type')) ?? ''
  const reader = new ListReader({
    isJson: type.endsWith('json'),
    isTable: TABLE_TYPE.test(type),
    column,
    columnOption: 'column=NAME',
  })
  const urls: string[] = []
  const announced = wholeNumber(c.req.header('content-length')) ?? 0
  let length = 0
  let booked = 0

  function add(entries: Entry[]): void {
    if (urls.length + entries.length > settings.maxBatch) throw tooMany()
    for (const { input } of entries) urls.push(input)
  }

  async function parse(chunk: Buffer): Promise<void> {
    length += chunk.length
    if (length > limit.bytes) {
      const message = `The body inflates to over ${limit.bytes} bytes (${limit.source}).`
      throw new ImgpeekError('too_large', message)
    }
    // Booked in advance, so that a list with no room is refused before it has filled any memory.
    const needed = Math.max(length, announced)
    body.memory.addText(needed - booked)
    booked = needed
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
  return urls
}
