import { ImgpeekError } from '../../base/errors.ts'
import { mediaType } from '../../base/headers.ts'
import type { Answer, Outcome } from '../../lookup/outcome.ts'
import type { Rules } from '../../rules/rules.ts'
import type { Detail, ImageInfo } from '../../sniff/info.ts'
import { cacheControl, cacheStatus, entityTag, matchesAny } from '../cache-headers.ts'
import { type Call, failure, json, type Output } from '../call.ts'
import { GET_OPTIONS, POST_OPTIONS, readOptions, requireUrl } from '../options.ts'
import { invalidRequest } from '../problem.ts'
import { FileSink } from '../uploads/file-sink.ts'
import { isMultipart, readMultipart } from '../uploads/multipart.ts'
import { judge } from '../verdict.ts'
import { account, type Services } from './services.ts'

/** Answers that were hits, as they are sent. */
const rendered = new WeakMap<ImageInfo, { body: string; etag: string }>()

export async function getInfo(call: Call, services: Services): Promise<Output> {
  const { lookup } = services
  const options = readOptions(call.target, GET_OPTIONS)
  const url = requireUrl(options)
  const outcome =
    lookup.recall(url, options) ?? (await lookup.find(url, options, call.cancellation))
  call.notes.cache = outcome.cache
  account(outcome, call, services)
  return present(outcome, options, call)
}

export async function postInfo(call: Call, services: Services): Promise<Output> {
  const options = readOptions(call.target, POST_OPTIONS)
  const read = isMultipart(call) ? readOnlyFile : readRawFile
  const verdict = judge(await read(call, options.detail, services), options)
  if (verdict instanceof ImgpeekError) return failure(verdict)
  call.notes.format = verdict.format
  return json(verdict)
}

export async function deleteCache(call: Call, { lookup }: Services): Promise<Output> {
  await lookup.purge(requireUrl(readOptions(call.target, ['url'])))
  return { status: 204, headers: {} }
}

function present(outcome: Outcome, rules: Rules, { notes, incoming }: Call): Output {
  const verdict = judge(outcome.answer, rules)
  const status = cacheStatus(outcome)
  if (verdict instanceof ImgpeekError) return failure(verdict, { 'cache-status': status })

  notes.format = verdict.format
  const { body, etag } = rendered.get(verdict) ?? render(verdict, outcome.cache === 'hit')
  const headers: Output['headers'] = {
    'cache-status': status,
    'cache-control': cacheControl(outcome),
    etag,
  }
  if (matchesAny(incoming.headers['if-none-match'], etag)) return { status: 304, headers }
  headers['content-type'] = 'application/json'
  return { status: 200, headers, body }
}

function render(info: ImageInfo, isHit: boolean): { body: string; etag: string } {
  const body = JSON.stringify(info)
  const rendering = { body, etag: entityTag(body) }
  if (isHit) rendered.set(info, rendering)
  return rendering
}

async function readRawFile(call: Call, detail: Detail, services: Services): Promise<Answer> {
  const contentType = mediaType(call.incoming.headers['content-type'])
  const sink = new FileSink(detail, { contentType })
  await call.body.read(services.uploadLimit, (chunk) => sink.write(chunk))
  return sink.end()
}

async function readOnlyFile(call: Call, detail: Detail, services: Services): Promise<Answer> {
  const [answer] = await readMultipart(call, detail, {
    body: services.uploadLimit,
    maxFiles: 1,
    tooManyFiles: () => invalidRequest('The form has more than one file: use POST /batch.'),
  })
  return answer
}
