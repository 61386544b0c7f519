import { z } from 'zod'
import { Cancellation } from '../base/cancellation.ts'
import { ImgpeekError } from '../base/errors.ts'
import { withoutCredentials } from '../base/text.ts'
import { findAll } from '../lookup/batch.ts'
import { Caller } from '../lookup/caller.ts'
import type { LookupOptions, LookupResult } from '../lookup/result.ts'
import { readOptionsFor } from '../rules/judge.ts'
import { check, readProberOptions } from '../settings/read.ts'
import { integer, MAX_TIMER } from '../settings/schemas.ts'
import type { ProberOptions } from '../settings/settings.ts'
import type { Detail, ImageInfo } from '../sniff/info.ts'
import { wrongArgument } from '../sources/arguments.ts'
import { createEngine } from './engine.ts'

export interface ProbeAllOptions {
  /** `full` walks the whole structure, adding `frames`, `complete` and `trailingBytes`. */
  detail?: Detail
  /** Ignores the cache, reads the origin and stores the new answer. */
  refresh?: boolean
  /** The most that the call waits, in milliseconds, queue included. What it cuts off fails. */
  timeout?: number
  /** Abandons the call, which then rejects with the signal's reason. */
  signal?: AbortSignal
}

export interface ProbeOptions extends ProbeAllOptions {
  /** The version that you know: a cached answer with this ETag is used, however old. */
  etag?: string
}

/** What became of one URL of `probeAll`. `url` is the input, without credentials. */
export type ProbeResult = { index: number; url: string } & (
  | { info: ImageInfo; error?: undefined }
  | { info?: undefined; error: ImgpeekError }
)

/** Reads remote images. It holds connections and a cache, so make one and share it. */
export interface Prober {
  /** @throws {ImgpeekError} When the URL gives no answer; its `code` says why. */
  probe(url: string | URL, options?: ProbeOptions): Promise<ImageInfo>
  /** A result for every URL, in input order. One that fails has an `error` and fails no other. */
  probeAll(urls: Iterable<string | URL>, options?: ProbeAllOptions): Promise<ProbeResult[]>
  /** Rejects the calls in flight and closes every connection. */
  close(): Promise<void>
}

const callSchema = z.strictObject(
  {
    detail: z.enum(['header', 'full'], 'must be header or full').default('header'),
    refresh: z.boolean('must be true or false').optional(),
    etag: z.string('must be text').optional(),
    timeout: integer(1, MAX_TIMER).optional(),
    signal: z.instanceof(AbortSignal, { error: 'must be an AbortSignal' }).optional(),
  },
  'must be an object',
)

/**
 * Makes a prober, which fetches and caches as the service does. Like the service it reaches only
 * public addresses, unless `allowNetworks` says otherwise.
 *
 * @throws {ImgpeekError} `invalid_request`, naming each bad option.
 * @example
 * const prober = createProber({ timeoutMs: 5000 })
 * const { width, height } = await prober.probe('https://images.example/photo.jpg')
 * await prober.close()
 */
export function createProber(options: ProberOptions = {}): Prober {
  const engine = createEngine(readProberOptions(options))
  const inFlight = new Set<Cancellation>()
  let closing: Promise<void> | undefined

  async function run<T>(
    given: ProbeOptions,
    work: (options: LookupOptions, caller: Caller) => Promise<T>,
  ): Promise<T> {
    const { signal, timeout, ...options } = check(callSchema, given)
    if (closing) throw closedError()
    signal?.throwIfAborted()
    const request = new Cancellation()
    const caller = new Caller(request, timeout)
    const abort = (): void => request.cancel(signal?.reason || closedError())
    signal?.addEventListener('abort', abort)
    inFlight.add(request)
    try {
      return await work({ ...options, read: readOptionsFor(options) }, caller)
    } finally {
      caller.end()
      inFlight.delete(request)
      signal?.removeEventListener('abort', abort)
    }
  }

  return {
    probe: (url, given = {}) =>
      run(given, async (lookupOptions, caller) => {
        const { result } = await engine.lookup.find(String(url), lookupOptions, caller)
        if (result instanceof ImgpeekError) throw result
        return structuredClone(result)
      }),

    probeAll: (urls, given = {}) =>
      run(given, async (lookupOptions, caller) => {
        if (typeof urls !== 'object' || !urls?.[Symbol.iterator]) {
          throw wrongArgument('probeAll takes a list of URLs', urls)
        }
        const list = Array.from(urls, String)
        return Promise.all(findAll(engine.lookup, list, lookupOptions, caller, toProbeResult))
      }),

    close(): Promise<void> {
      for (const request of inFlight) request.cancel(closedError())
      closing ??= engine.close()
      return closing
    },
  }
}

function toProbeResult({ result }: LookupResult, given: string, index: number): ProbeResult {
  const url = withoutCredentials(given)
  if (result instanceof ImgpeekError) return { index, url, error: result }
  // A copy, since the cache and other callers share the original.
  return { index, url, info: structuredClone(result) }
}

function closedError(): ImgpeekError {
  return new ImgpeekError('invalid_request', 'The prober is closed.')
}
