import { Cancellation } from '../base/cancellation.ts'
import { ImgpeekError } from '../base/errors.ts'
import { withoutCredentials } from '../base/text.ts'
import { Caller } from '../lookup/caller.ts'
import { findAll, findEach } from '../lookup/many.ts'
import type { LookupOptions, LookupResult } from '../lookup/result.ts'
import { judge, readOptionsFor } from '../rules/judge.ts'
import type { Options } from '../rules/options.ts'
import type { Rules } from '../rules/rules.ts'
import { readProberOptions } from '../settings/read.ts'
import type { ProberOptions } from '../settings/settings.ts'
import type { ImageInfo } from '../sniff/info.ts'
import { wrongArgument } from '../sources/arguments.ts'
import { createEngine } from './engine.ts'
import { checkProbeOptions } from './options.ts'
import type { ProbeResult, Prober } from './prober-types.ts'

export type * from './prober-types.ts'

/** One call of a prober's method. */
interface Call {
  readonly options: Options & LookupOptions
  readonly request: Cancellation
  end(): void
}

const CALL_ENDED = new Error('The call has ended.')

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

  function begin(options: Options): Call {
    const { signal } = options
    if (closing) throw closedError()
    signal?.throwIfAborted()
    const request = new Cancellation()
    const abort = (): void => request.cancel(signal?.reason || closedError())
    signal?.addEventListener('abort', abort)
    inFlight.add(request)
    const end = (): void => {
      request.cancel(CALL_ENDED)
      inFlight.delete(request)
      signal?.removeEventListener('abort', abort)
    }
    return { options: { ...options, read: readOptionsFor(options) }, request, end }
  }

  return {
    async probe(url, given) {
      const { options, request, end } = begin(checkProbeOptions('probe', given))
      const caller = new Caller(request, options.timeout)
      try {
        const verdict = judgeCopy(await engine.lookup.find(String(url), options, caller), options)
        if (verdict instanceof ImgpeekError) throw verdict
        return verdict
      } finally {
        end()
      }
    },

    async probeAll(urls, given) {
      if (!isList(urls, Symbol.iterator)) throw wrongArgument('probeAll takes a list of URLs', urls)
      const list = Array.from(urls, String)
      const { options, request, end } = begin(checkProbeOptions('probeAll', given))
      const caller = new Caller(request, options.timeout)
      const results = new Array<ProbeResult>(list.length)
      await findAll(engine.lookup, list, options, caller, (found, url, index) => {
        results[index] = toProbeResult(judgeCopy(found, options), url, index)
      }).finally(end)
      return results
    },

    async *probeEach(urls, given) {
      if (!isList(urls, Symbol.iterator) && !isList(urls, Symbol.asyncIterator)) {
        throw wrongArgument('probeEach takes a list or a stream of URLs', urls)
      }
      const { options, request, end } = begin(checkProbeOptions('probeEach', given))
      try {
        for await (const { found, url, index } of findEach(engine.lookup, urls, options, request)) {
          yield toProbeResult(judgeCopy(found, options), url, index)
        }
      } finally {
        end()
      }
    },

    close(): Promise<void> {
      for (const request of inFlight) request.cancel(closedError())
      closing ??= engine.close()
      return closing
    },
  }
}

/** A string is iterable too, but a single URL is not a list. */
function isList(urls: unknown, iterator: symbol): boolean {
  return typeof urls === 'object' && urls !== null && iterator in urls
}

/** The caller gets its own copy of an answer or an error, since the cache and others share the original. */
function judgeCopy({ result, declared }: LookupResult, rules: Rules): ImageInfo | ImgpeekError {
  if (result instanceof ImgpeekError) return new ImgpeekError(result.code, result.message, result)
  return judge({ result: structuredClone(result), declared }, rules)
}

function toProbeResult(
  verdict: ImageInfo | ImgpeekError,
  given: string,
  index: number,
): ProbeResult {
  const url = withoutCredentials(given)
  return verdict instanceof ImgpeekError
    ? { index, url, error: verdict }
    : { index, url, info: verdict }
}

function closedError(): ImgpeekError {
  return new ImgpeekError('invalid_request', 'The prober is closed.')
}
