import { ImgpeekError } from '../../base/errors.ts'
import { withoutCredentials } from '../../base/text.ts'
import { findAll } from '../../lookup/batch.ts'
import type { Answer } from '../../lookup/outcome.ts'
import { type Call, json, type Output, text } from '../call.ts'
import { type Options, POST_OPTIONS, readOptions } from '../options.ts'
import type { BodyLimit } from '../request-body.ts'
import { isMultipart, readMultipart } from '../uploads/multipart.ts'
import { readUrlList } from '../uploads/url-list.ts'
import { type Item, judge, toItem, type Verdict } from '../verdict.ts'
import { account, type Services } from './services.ts'

const NDJSON = 'application/x-ndjson'
/** A list of URLs is held in memory, so its limit is far below an upload's. */
const MIN_LIST_BYTES = 16 * 1024 * 1024
const LIST_BYTES_PER_URL = 2048

export async function postBatch(call: Call, services: Services): Promise<Output> {
  const options = readOptions(call.target, POST_OPTIONS)
  const start = isMultipart(call) ? fileItems : urlItems
  const items = await start(call, options, services)
  call.notes.items = items.length

  if (!call.incoming.headers.accept?.toLowerCase().includes(NDJSON)) {
    return json({ results: await Promise.all(items) })
  }
  return text(NDJSON, (write) =>
    Promise.all(items.map(async (item) => write(`${JSON.stringify(await item)}\n`))),
  )
}

async function urlItems(
  call: Call,
  options: Options,
  services: Services,
): Promise<Promise<Item>[]> {
  const urls = await readUrlList(call, listLimit(services))
  if (urls.length > services.maxBatch) throw tooManyItems(services)
  return findAll(services.lookup, urls, options, call.cancellation).map(async (finding) => {
    const { index, url, outcome } = await finding
    account(outcome, call, services)
    return toItem(index, { url: withoutCredentials(url) }, judgeItem(outcome.answer, options, call))
  })
}

async function fileItems(call: Call, options: Options, services: Services): Promise<Item[]> {
  const answers = await readMultipart(call, options.detail, {
    body: services.uploadLimit,
    maxFiles: services.maxBatch,
    tooManyFiles: () => tooManyItems(services),
  })
  return answers.map((answer, index) =>
    toItem(index, { filename: answer.declared.filename ?? '' }, judgeItem(answer, options, call)),
  )
}

function judgeItem(answer: Answer, options: Options, { notes }: Call): Verdict {
  const verdict = judge(answer, options)
  if (verdict instanceof ImgpeekError) {
    notes.failedItems = (notes.failedItems ?? 0) + 1
    if (verdict.code === 'internal') notes.err = verdict.cause
  }
  return verdict
}

function listLimit({ maxBatch, uploadLimit }: Services): BodyLimit {
  const bytes = Math.max(MIN_LIST_BYTES, maxBatch * LIST_BYTES_PER_URL)
  return bytes < uploadLimit.bytes ? { bytes, source: 'the limit for a list of URLs' } : uploadLimit
}

function tooManyItems({ maxBatch }: Services): ImgpeekError {
  return new ImgpeekError('too_large', `The batch has over ${maxBatch} items (IMGPEEK_MAX_BATCH).`)
}
