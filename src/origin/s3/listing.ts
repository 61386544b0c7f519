import { setTimeout as sleep } from 'node:timers/promises'
import { LRUCache } from 'lru-cache'
import { ImgpeekError } from '../../base/errors.ts'
import { singleField, wholeNumber } from '../../base/headers.ts'
import { percentDecode } from '../../base/text.ts'
import { createDialer } from '../../network/dialer.ts'
import { createResolver } from '../../network/resolver.ts'
import { LIST_PATIENCE_DEADLINES, listBackoffMs } from '../../scheduler/origin-state.ts'
import { fingerprint, parseTarget } from '../target.ts'
import { objectUrl, parsePrefixUrl, uriEncode } from './address.ts'
import { AwsCallError, AwsClient, type AwsReply } from './client.ts'
import { AwsEnvironment } from './environment.ts'
import { explainRefusal } from './refusal.ts'
import { S3Store } from './store.ts'
import { elementText, exactText } from './xml.ts'

export interface ListingOptions {
  /** Where the AWS variables are read. By default `process.env`. */
  awsEnv?: NodeJS.ProcessEnv | undefined
  /** The deadline for one page. A store that is busy or silent gets as many deadlines as it would from a list. */
  timeoutMs?: number | undefined
  proxyUrl?: string | undefined
  signal?: AbortSignal | undefined
}

export interface ListedObject {
  url: string
  /** Whether the store gives its size as 0. */
  isEmpty: boolean
}

interface Page {
  objects: { key: Buffer; isEmpty: boolean; isFolderMarker: boolean }[]
  /** Absent on the last page. */
  nextToken: string | undefined
}

const DEFAULT_TIMEOUT_MS = 10_000
/** Room for a thousand of the longest keys, with every byte escaped. */
const MAX_PAGE_BYTES = 8 * 1024 * 1024
/** S3 gives empty pages while it steps over deleted versions, but not without end. */
const MAX_EMPTY_PAGES = 1000
/** How many tokens and first keys are remembered, to notice a store that goes round in a circle. */
const MAX_SEEN = 10_000

/**
 * The objects beneath `s3://bucket/prefix/`, without folder markers. It asks for the next
 * page only when the last is used up. It is for the command, so no address guard applies.
 *
 * @throws {ImgpeekError} If the store refuses, fails, or sends a listing that cannot be right.
 */
export async function* listObjects(
  url: string,
  { awsEnv = process.env, timeoutMs = DEFAULT_TIMEOUT_MS, proxyUrl, signal }: ListingOptions = {},
): AsyncGenerator<ListedObject> {
  const { bucket, prefix } = parsePrefixUrl(url)
  const resolver = createResolver()
  const direct = createDialer(resolver, () => undefined)
  const usual = proxyUrl ? createDialer(resolver, () => undefined, parseTarget(proxyUrl)) : direct
  const client = new AwsClient({ usual, direct }, timeoutMs)
  const store = new S3Store(new AwsEnvironment(awsEnv), client)

  async function fetchPage(token: string | undefined): Promise<Page> {
    const query = Object.entries({
      'continuation-token': token,
      'encoding-type': 'url',
      'list-type': '2',
      prefix,
    })
      .flatMap(([name, value]) => (value ? `${name}=${uriEncode(value)}` : []))
      .join('&')
    const target = store.targetFor(url, { bucket, path: `?${query}` })
    const { origin, path } = target
    async function ask(): Promise<AwsReply> {
      const headers = await store.sign(target, {})
      signal?.throwIfAborted()
      return client.send({ method: 'GET', origin, path, headers, maxBytes: MAX_PAGE_BYTES })
    }
    const reply = await patiently(ask, timeoutMs, signal)
    if (reply.status === 200) return parsePage(reply.text, prefix)
    const { region, isAnonymous } = store
    throw explainRefusal(reply, { subject: 'listing', region, isAnonymous })
  }

  const hangUp = (): void => client.hangUp()
  signal?.addEventListener('abort', hangUp)
  try {
    for await (const { objects } of allPages(fetchPage)) {
      for (const { key, isEmpty, isFolderMarker } of objects) {
        if (!isFolderMarker) yield { url: objectUrl(bucket, key), isEmpty }
      }
    }
  } catch (error) {
    signal?.throwIfAborted()
    throw error instanceof AwsCallError ? listingError(error) : error
  } finally {
    signal?.removeEventListener('abort', hangUp)
    hangUp()
  }
}

/** Asks again while the store is busy or silent, for as long as a list of URLs would wait for it. */
async function patiently(
  ask: () => Promise<AwsReply>,
  deadlineMs: number,
  signal: AbortSignal | undefined,
): Promise<AwsReply> {
  const startedAt = performance.now()
  for (;;) {
    const outcome = await ask().catch((error: unknown) => {
      if (error instanceof AwsCallError && error.kind === 'timeout') return error
      throw error
    })
    const reply = outcome instanceof AwsCallError ? undefined : outcome
    if (reply && reply.status !== 429 && reply.status !== 503) return reply
    const waitedMs = performance.now() - startedAt
    const askedS = reply && wholeNumber(singleField(reply.headers, 'retry-after'))
    const delayMs = Math.max(listBackoffMs(waitedMs, deadlineMs), (askedS ?? 0) * 1000)
    if (waitedMs + delayMs >= LIST_PATIENCE_DEADLINES * deadlineMs) {
      if (reply) return reply
      throw outcome
    }
    await sleep(delayMs, undefined, { signal })
  }
}

/** Follows the continuation tokens, and throws if they would never end. */
async function* allPages(
  fetchPage: (token: string | undefined) => Promise<Page>,
): AsyncGenerator<Page> {
  const seen = new LRUCache<string, true>({ max: MAX_SEEN })
  function requireNew(value: string | Buffer | undefined, what: string): void {
    if (value === undefined) return
    const mark = fingerprint(value)
    if (seen.has(mark)) throw new AwsCallError(`the store sent the same ${what} twice`)
    seen.set(mark, true)
  }

  let token: string | undefined
  let emptyPages = 0
  do {
    const page = await fetchPage(token)
    requireNew(page.objects[0]?.key, 'page')
    yield page
    token = page.nextToken
    requireNew(token, 'continuation token')
    emptyPages = page.objects.length === 0 ? emptyPages + 1 : 0
    if (emptyPages > MAX_EMPTY_PAGES) {
      throw new AwsCallError(`the store sent over ${MAX_EMPTY_PAGES} empty pages in a row`)
    }
  } while (token)
}

/** Reads a reply to ListObjectsV2. */
function parsePage(xml: string, prefix: string): Page {
  if (!/<\/List(?:Bucket|ObjectsV2)\w*>\s*$|<ListBucketResult[^<>]*\/>\s*$/.test(xml)) {
    throw new AwsCallError("the store's answer is not a whole listing")
  }
  // Some stores ignore `encoding-type`. Those that follow it say so, and write a space as `+`.
  const isEncoded = elementText(xml, 'EncodingType') === 'url'
  const start = Buffer.from(prefix)
  const objects = xml
    .split(/<Contents[\s>]/)
    .slice(1)
    .map((entry) => {
      const text = exactText(entry, 'Key')
      if (!text) throw new AwsCallError('the store listed an object without a key')
      const key = isEncoded ? percentDecode(text.replaceAll('+', ' ')) : Buffer.from(text)
      if (!key.subarray(0, start.length).equals(start)) {
        throw new AwsCallError('the store listed a key outside the prefix')
      }
      // Consoles mark a folder with an empty `name/`, and Hadoop with `name_$folder$`.
      const size = wholeNumber(elementText(entry, 'Size'))
      const isFolderMarker = !size && /(?:\/|_\$folder\$)$/.test(key.toString())
      return { key, isEmpty: size === 0, isFolderMarker }
    })

  const isTruncated = elementText(xml, 'IsTruncated')?.toLowerCase()
  if (isTruncated === 'false') return { objects, nextToken: undefined }
  const nextToken = exactText(xml, 'NextContinuationToken') || undefined
  if (isTruncated && !nextToken) {
    throw new AwsCallError('the store has more pages, but sent no continuation token')
  }
  return { objects, nextToken }
}

function listingError({ kind, message }: AwsCallError): ImgpeekError {
  const text = `The bucket could not be listed: ${message}.`
  if (kind === 'network') return new ImgpeekError('origin_unreachable', text, { reason: 'connect' })
  return new ImgpeekError(kind === 'timeout' ? 'origin_timeout' : 'origin_failed', text)
}
