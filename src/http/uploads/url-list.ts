import type { Context } from 'hono'
import type { ImgpeekError } from '../../base/errors.ts'
import { mediaType } from '../../base/headers.ts'
import { LineList } from '../../base/line-list.ts'
import { UnicodeDecoder } from '../../base/unicode.ts'
import type { ServiceSettings } from '../../settings/settings.ts'
import type { Env } from '../env.ts'
import { JsonList } from './json-list.ts'
import { type BodyLimit, uploadLimit } from './request-body.ts'

const MIN_LIST_BYTES = 16 * 1024 * 1024
const LIST_BYTES_PER_URL = 2048
/** JSON behind a comment or a Markdown fence is refused as JSON, not taken for lines. */
const JSON_START = /^\s*(?:[[{]|```|\/\/ |\/\*)/

/** A list of URLs is held in memory, so its limit is far below an upload's. */
export function maxListBytes({ maxBatch }: ServiceSettings): number {
  return Math.max(MIN_LIST_BYTES, maxBatch * LIST_BYTES_PER_URL)
}

/** Reads the body as JSON or as a URL a line. Clients' types mean little, so its first character decides. */
export async function readUrlList(
  c: Context<Env>,
  settings: ServiceSettings,
  tooMany: () => ImgpeekError,
): Promise<string[]> {
  const body = c.get('body')
  const isDeclaredJson = mediaType(c.req.header('content-type'))?.endsWith('json')
  const decoder = new UnicodeDecoder()
  const urls: string[] = []
  let list: JsonList | LineList | undefined

  function add(more: string[] = []): void {
    if (urls.length + more.length > settings.maxBatch) throw tooMany()
    for (const url of more) urls.push(url)
  }
  function take(text: string): void {
    if (!list && text.trim() !== '') {
      list = isDeclaredJson || JSON_START.test(text) ? new JsonList() : new LineList()
    }
    add(list?.push(text))
  }

  await body.read(listLimit(settings), (chunk) => {
    body.hold(chunk.length)
    take(decoder.decode(chunk))
  })
  take(decoder.end())
  add(list?.end())
  return urls
}

function listLimit(settings: ServiceSettings): BodyLimit {
  const bytes = maxListBytes(settings)
  const isLower = bytes < settings.maxUploadBytes
  return isLower ? { bytes, source: 'the limit for a list of URLs' } : uploadLimit(settings)
}
