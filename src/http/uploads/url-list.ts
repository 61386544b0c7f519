import { z } from 'zod'
import { quote } from '../../base/text.ts'
import type { ServiceSettings } from '../../settings/settings.ts'
import { invalidRequest } from '../problem.ts'
import { type BodyLimit, type RequestBody, uploadLimit } from './request-body.ts'

const MIN_LIST_BYTES = 16 * 1024 * 1024
const LIST_BYTES_PER_URL = 2048
const EXPECTED = 'Send JSON like {"urls": ["https://example.com/a.jpg"]}, or multipart/form-data.'

// The items are checked apart: a million bad ones should cost one complaint, not a million.
const schema = z.strictObject({ urls: z.custom<unknown[]>(Array.isArray) })

/** A list of URLs is held in memory, so its limit is far below an upload's. */
export function listLimit(settings: ServiceSettings): BodyLimit {
  const bytes = Math.max(MIN_LIST_BYTES, settings.maxBatch * LIST_BYTES_PER_URL)
  const isLower = bytes < settings.maxUploadBytes
  return isLower ? { bytes, source: 'the limit for a list of URLs' } : uploadLimit(settings)
}

/** Reads the body as `{"urls": [...]}`, whatever its `Content-Type`. */
export async function readUrlList(body: RequestBody, limit: BodyLimit): Promise<string[]> {
  const chunks: Buffer[] = []
  await body.read(limit, (chunk) => chunks.push(chunk))
  const { data, error } = schema.safeParse(parseJson(decodeText(Buffer.concat(chunks))))
  if (error) {
    const stray = error.issues.find((issue) => issue.code === 'unrecognized_keys')?.keys[0]
    throw invalidRequest(
      stray === undefined
        ? `The body has no "urls" list. ${EXPECTED}`
        : `The body has the key ${quote(stray)}, but takes only "urls": options go in the query.`,
    )
  }
  return data.urls.map((url, index) => {
    if (typeof url !== 'string') throw invalidRequest(`urls[${index}] is not a string.`)
    return url
  })
}

/** Windows tools write a byte-order mark, and some write UTF-16. Valid JSON starts with ASCII. */
function decodeText(bytes: Buffer): string {
  const isBigEndian = bytes[0] === 0xfe || bytes[0] === 0
  const isLittleEndian = bytes[0] === 0xff || bytes[1] === 0
  const encoding = isBigEndian ? 'utf-16be' : isLittleEndian ? 'utf-16le' : 'utf-8'
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    throw invalidRequest(`The body is not UTF-8 text. ${EXPECTED}`)
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch (error) {
    // The parser's message may quote the body, so only its position is passed on.
    const position = / at position \d+/.exec(String(error))?.[0] ?? ''
    throw invalidRequest(`The body is not valid JSON${position}. ${EXPECTED}`)
  }
}
